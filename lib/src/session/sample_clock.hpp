#pragma once

#include <cstdint>
#include <optional>

#include "session/timing.hpp"

namespace echocancel::session {

/// Gives each of a stream's blocks its time. Like an audio sink, it counts samples and ignores
/// small errors of the stamps. It rounds to the nearest sample, and takes negative times.
class SampleClock {
 public:
  /// Returns the time of the block's first sample, in samples. If a sink plays the stream and is at
  /// `playhead_ns`, this follows a stamp just when that sink does.
  std::int64_t place(Stamp stamp, std::int64_t samples, int rate_hz, Pace pace,
                     std::optional<std::int64_t> playhead_ns = std::nullopt);

  /// How far the last block was placed from where the count of samples would have put it.
  [[nodiscard]] std::int64_t last_jump_samples() const { return last_jump_samples_; }

  /// Follows the next stamp exactly.
  void resync() { resync_ = true; }

  /// As resync(), and a next block that has no stamp goes at `time_ns`.
  void resume_at(std::int64_t time_ns);

 private:
  bool is_jump(std::int64_t counted_ns, std::int64_t stamped_ns, Pace pace,
               std::optional<std::int64_t> playhead_ns);

  std::int64_t next_sample_ = 0;
  int rate_hz_ = kNanosecondRateHz;
  std::int64_t last_jump_samples_ = 0;
  bool resync_ = true;
  std::optional<std::int64_t> off_since_ns_;  // Since when the stamps have been off.
};

}  // namespace echocancel::session
