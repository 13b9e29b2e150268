#pragma once

#include <cstdint>
#include <optional>

#include "session/timing.hpp"

namespace echocancel::session {

/// Where a block's own time comes from.
enum class Timing : std::uint8_t {
  kStamped,  ///< A time, though it may be on another base.
  kSpaced,   ///< Stamps that say only how far the blocks are apart.
  kCounted,  ///< The samples before it.
};

/// Decides whether the times of one stream of live playback can be believed. Those that cannot are
/// shifted, so that the playback lies where the microphone was when it arrived.
class Anchor {
 public:
  /// A block, by its own times.
  struct Block {
    std::int64_t start_ns = 0;
    std::int64_t end_ns = 0;
    Timing timing = Timing::kCounted;
    Route route = Route::kNotPlayed;
  };

  /// How things stand when it is seen.
  struct Here {
    std::int64_t mic_ns = 0;
    /// It may have come this much earlier, while there was no capture to see it.
    std::int64_t unseen_ns = 0;
    /// How long after its time a block may still be played.
    std::int64_t latency_ns = 0;
    /// How late a block may be before the filter has to go without it.
    std::int64_t harmless_lateness_ns = 0;
    /// How far the playback has to reach past a sample for that to be resampled.
    std::int64_t reach_ns = 0;
  };

  /// Returns whether shift_ns() has changed for the block.
  bool place(const Block& block, const Here& here);
  [[nodiscard]] std::int64_t shift_ns() const { return shift_ns_; }

  [[nodiscard]] bool had_stamps() const { return had_stamps_; }
  /// Its times are taken as they are, and not by when it came.
  [[nodiscard]] bool believes_stamps() const { return had_stamps_ && shares_time_base_; }

  /// How far the shifted playback has been played at a time.
  [[nodiscard]] std::int64_t played_until_ns(Route route, std::int64_t now_ns,
                                             std::int64_t latency_ns) const;

 private:
  std::int64_t first_shift_ns(const Block& block, const Here& here);
  std::int64_t next_shift_ns(const Block& block, const Here& here);
  std::int64_t follow_on_or_start_ns(const Block& block, const Here& here);

  /// Both are shifted.
  std::optional<std::int64_t> last_end_ns_;
  std::int64_t furthest_end_ns_ = -kForeverNs;
  bool had_stamps_ = false;
  bool shares_time_base_ = false;
  bool is_burst_ = false;
  /// Blocks that came too late for the filter, with no long time between them.
  int late_blocks_ = 0;
  std::int64_t last_late_ns_ = -kForeverNs;
  std::int64_t first_shift_ns_ = 0;
  std::int64_t shift_ns_ = 0;
};

}  // namespace echocancel::session
