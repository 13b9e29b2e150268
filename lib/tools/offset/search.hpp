#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tools/offset/direction.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {

inline constexpr std::int64_t kMostOffsetS = 600;

/// A part of the call in which neither recording has lost a stretch.
struct Run {
  /// Where it begins in the reference.
  double reference_s = 0;
  /// How much the reference lacks there. It is negative where the microphone lacks it.
  double lack_s = 0;
  /// By how much each sound is later in the microphone than in the reference, at first and at the
  /// least. The two differ by drift and by small losses.
  double delay_s = 0;
  double least_delay_s = 0;
};

/// How two recordings of one call lie to each other.
struct Offsets {
  /// Empty if the microphone holds no trace of the reference.
  std::vector<Run> runs;
  /// Of the first of them.
  Path path;
  /// By which the reference holds the microphone's own sound.
  std::optional<Path> returned;
  /// The two are one signal, or microphones side by side.
  bool are_twins = false;
  /// The sum of all matches' strengths.
  double evidence = 0;
  /// One run has lasted, and drifted no faster than the canceller follows.
  bool is_steady = false;
};

/// Reads `mic` to its end, and looks up to kMostOffsetS either way. The readers are as Open gives.
Offsets find_offsets(Reader& mic, Reader& reference, PathMeter meter, Progress progress);

/// How many times as fast the reference has to be played to fit its echo, if that is beyond the
/// drift that the canceller follows. It judges by the first minutes.
std::optional<double> find_speed(const Open& open);

}  // namespace echocancel::tool
