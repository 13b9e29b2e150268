#pragma once

#include <optional>

namespace echocancel::dsp {

inline constexpr int kRememberedPaths = 3;

/// How the aligned reference has moved since the last frame.
struct Realignment {
  /// It has followed a jump of the echo, so the filter from before the jump fits again.
  bool jumped = false;
  /// That filter is the one of this remembered path.
  std::optional<int> recalled{};
  /// It has been delayed by so many more hops, which the echo has not.
  int shifted_hops = 0;
  /// The echo has just been found, so its peak is about two hops into the filter.
  bool found = false;
  /// How far into the filter the echo's strongest arrival lies: as measured, or else as assumed.
  int peak_samples = 0;
  bool peak_measured = false;

  [[nodiscard]] bool moved() const { return jumped || shifted_hops != 0; }
};

}  // namespace echocancel::dsp
