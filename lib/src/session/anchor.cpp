#include "session/anchor.hpp"

#include <algorithm>
#include <utility>

#include "session/store.hpp"

namespace echocancel::session {
namespace {

/// Well inside the delay search's range, which leaves the rest for the echo's own delay.
constexpr std::int64_t kMostLatenessNs = 500 * kMillisecondNs;
/// What a default queue holds. A stream that starts further ahead is on another time base.
constexpr std::int64_t kMostStartLeadNs = kSecondNs;

/// A count of samples that is less late than this follows on: its thread was held up, and not the
/// sound.
constexpr std::int64_t kMostJitterNs = 100 * kMillisecondNs;
/// Less than this comes of rounding to samples.
constexpr std::int64_t kLeastLatenessNs = kMillisecondNs / 8;
/// No callback is this far ahead. When such playback runs out, the loudspeaker has too.
constexpr std::int64_t kLeastBurstNs = 500 * kMillisecondNs;
/// A move costs a jump of the delay, so it takes lateness that repeats, and leaves some to spare.
constexpr int kLateBlocksBeforeMove = 3;
constexpr std::int64_t kLatenessForgottenNs = 2 * kSecondNs;
constexpr std::int64_t kSpareNs = 10 * kMillisecondNs;

bool is_in_time(std::int64_t start_ns, const Anchor::Here& here) {
  return start_ns >= here.mic_ns - here.unseen_ns - here.latency_ns - kMostLatenessNs;
}

bool plays_when_it_comes(const Anchor::Block& block) {
  return block.timing == Timing::kCounted && block.route != Route::kNotPlayed;
}

}  // namespace

std::int64_t Anchor::played_until_ns(Route route, std::int64_t now_ns,
                                     std::int64_t latency_ns) const {
  return now_ns - (route == Route::kPlayedOnClock && had_stamps_ ? latency_ns : 0);
}

bool Anchor::place(const Block& block, const Here& here) {
  had_stamps_ = had_stamps_ || block.timing == Timing::kStamped;
  const std::int64_t old_shift_ns = shift_ns_;
  if (!last_end_ns_) {
    shift_ns_ = first_shift_ns_ = first_shift_ns(block, here);
  } else {
    shift_ns_ = plays_when_it_comes(block) ? follow_on_or_start_ns(block, here)
                                           : next_shift_ns(block, here);
  }
  last_end_ns_ = block.end_ns + shift_ns_;
  furthest_end_ns_ = std::max(furthest_end_ns_, *last_end_ns_);
  is_burst_ = *last_end_ns_ - here.mic_ns > kLeastBurstNs;
  return shift_ns_ != old_shift_ns;
}

std::int64_t Anchor::first_shift_ns(const Block& block, const Here& here) {
  if (plays_when_it_comes(block)) return here.mic_ns + here.reach_ns - block.start_ns;
  const bool in_time = block.timing == Timing::kStamped
                           ? is_in_time(block.start_ns, here)
                           : block.start_ns >= here.mic_ns - here.unseen_ns - kMostJitterNs;
  shares_time_base_ = in_time && block.start_ns <= here.mic_ns + kMostStartLeadNs;
  return shares_time_base_ ? 0 : here.mic_ns - block.start_ns;
}

/// As a loudspeaker does: each block after the one before, or at once if that has run out.
std::int64_t Anchor::follow_on_or_start_ns(const Block& block, const Here& here) {
  const std::int64_t at_once_ns =
      played_until_ns(block.route, here.mic_ns, here.latency_ns) + here.reach_ns - block.start_ns;
  const std::int64_t lateness_ns = at_once_ns - shift_ns_ - here.unseen_ns;
  if (lateness_ns < kLeastLatenessNs) return shift_ns_;
  if (is_burst_ || lateness_ns > kMostJitterNs) return at_once_ns;
  if (lateness_ns <= here.harmless_lateness_ns || last_late_ns_ == here.mic_ns) return shift_ns_;
  if (here.mic_ns - std::exchange(last_late_ns_, here.mic_ns) > kLatenessForgottenNs) {
    late_blocks_ = 0;
  }
  return ++late_blocks_ < kLateBlocksBeforeMove ? shift_ns_ : at_once_ns + kSpareNs;
}

std::int64_t Anchor::next_shift_ns(const Block& block, const Here& here) {
  const std::int64_t shifted_ns = block.start_ns + shift_ns_;
  const std::int64_t most_jump_ns =
      shares_time_base_ ? kMaxLeadSeconds * kSecondNs : kMostStartLeadNs;
  // A sink whose stamps have gone back drops the past at once, and plays on.
  const bool catches_up = block.route == Route::kPlayedOnClock && shares_time_base_ &&
                          is_in_time(furthest_end_ns_, here);
  const bool lost = (!is_in_time(shifted_ns, here) && !catches_up) ||
                    shifted_ns > std::max(here.mic_ns, last_end_ns_.value_or(0)) + most_jump_ns;
  const auto is_believable = [&](std::int64_t time_ns) {
    return is_in_time(time_ns, here) && time_ns <= here.mic_ns + kMostStartLeadNs;
  };
  if (block.timing == Timing::kStamped && is_believable(block.start_ns) &&
      (lost || block.route != Route::kNotPlayed || shares_time_base_)) {
    shares_time_base_ = true;
    return first_shift_ns_ = 0;
  }
  // Playback that was only held up goes back to its place once it has caught up.
  if (block.timing != Timing::kCounted && is_believable(block.start_ns + first_shift_ns_)) {
    return first_shift_ns_;
  }
  return lost ? here.mic_ns - block.start_ns : shift_ns_;
}

}  // namespace echocancel::session
