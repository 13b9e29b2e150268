#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tools/io/reader.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {

inline constexpr std::int64_t kMostOffsetS = 600;

/// A place where one of the two recordings lacks a stretch that the other has.
struct Dropout {
  /// Where it lies in the reference.
  double reference_s = 0;
  /// How much the reference lacks. It is negative where the microphone lacks it.
  double length_s = 0;
};

/// How two recordings of one call lie to each other.
struct Offsets {
  /// By how much each sound is later in the microphone than in the reference, at the start.
  double delay_s = 0;
  /// The time in the microphone from which that was measured.
  double found_at_s = 0;
  std::vector<Dropout> dropouts{};
};

/// Reads both recordings to their ends, and looks up to kMostOffsetS either way. Returns nothing if
/// the microphone holds no trace of the reference.
std::optional<Offsets> find_offsets(Reader& mic, Reader& reference, Progress& progress);

}  // namespace echocancel::tool
