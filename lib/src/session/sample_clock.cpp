#include "session/sample_clock.hpp"

#include <cstdlib>

namespace echocancel::session {
namespace {

// The default alignment-threshold of GStreamer's audio sinks.
constexpr std::int64_t kJitterToleranceNs = 40 * kMillisecondNs;
// Live timestamps often tell when a buffer arrived. An error up to this size counts only once it
// has lasted for the sinks' default discont-wait.
constexpr std::int64_t kLiveJitterToleranceNs = 200 * kMillisecondNs;
constexpr std::int64_t kLiveJitterWaitNs = kSecondNs;

}  // namespace

std::int64_t SampleClock::place(Stamp stamp, std::int64_t samples, int rate_hz, Pace pace,
                                std::optional<std::int64_t> playhead_ns) {
  const std::int64_t counted = rescale(next_sample_, rate_hz_, rate_hz);
  std::int64_t start = counted;
  if (const auto stamped_ns = stamp.time_ns) {
    const std::int64_t counted_ns = to_ns(start, rate_hz);
    if (resync_ || stamp.exact || is_jump(counted_ns, *stamped_ns, pace, playhead_ns)) {
      off_since_ns_.reset();
      start = to_samples(*stamped_ns, rate_hz);
    }
    resync_ = false;
  }
  last_jump_samples_ = start - counted;
  next_sample_ = start + samples;
  rate_hz_ = rate_hz;
  return start;
}

bool SampleClock::is_jump(std::int64_t counted_ns, std::int64_t stamped_ns, Pace pace,
                          std::optional<std::int64_t> playhead_ns) {
  const std::int64_t error_ns = std::abs(stamped_ns - counted_ns);
  if (error_ns < kJitterToleranceNs) {
    off_since_ns_.reset();
    return false;
  }
  if (playhead_ns) {
    // A sink waits out any error, by the timestamps, unless that would leave it playing the past.
    // Its wait also ends if they go back to before the error began.
    off_since_ns_ = off_since_ns_.value_or(stamped_ns);
    return stamped_ns - *off_since_ns_ >= kLiveJitterWaitNs || stamped_ns < *off_since_ns_ ||
           (stamped_ns > counted_ns && counted_ns < *playhead_ns);
  }
  off_since_ns_ = off_since_ns_.value_or(counted_ns);
  return pace == Pace::kFile || error_ns >= kLiveJitterToleranceNs ||
         counted_ns - *off_since_ns_ >= kLiveJitterWaitNs;
}

void SampleClock::resume_at(std::int64_t time_ns) {
  next_sample_ = time_ns;
  rate_hz_ = kNanosecondRateHz;
  resync();
}

}  // namespace echocancel::session
