#include "common/sample_clock.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace echocancel::gst {
namespace {

// The default alignment-threshold of GStreamer's audio sinks.
constexpr std::int64_t kJitterToleranceNs = 40 * GST_MSECOND;
// Live timestamps often tell when a buffer arrived. An error up to this size counts only once it
// has lasted for the sinks' default discont-wait.
constexpr std::int64_t kLiveJitterToleranceNs = 200 * GST_MSECOND;
constexpr std::int64_t kLiveJitterWaitNs = GST_SECOND;
// Over 70 years, and small enough that sums and differences of times cannot overflow.
constexpr guint64 kMaxTimeNs = guint64{1} << 61U;

}  // namespace

std::int64_t rescale(std::int64_t samples, int from_rate_hz, int to_rate_hz) {
  const auto magnitude = static_cast<std::int64_t>(gst_util_uint64_scale_int_round(
      static_cast<guint64>(std::abs(samples)), to_rate_hz, from_rate_hz));
  return samples < 0 ? -magnitude : magnitude;
}

std::optional<std::int64_t> running_time_ns(const GstSegment& segment, GstClockTime timestamp) {
  if (segment.format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(timestamp)) {
    return std::nullopt;
  }
  guint64 magnitude_ns = 0;
  const int sign =
      gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, timestamp, &magnitude_ns);
  if (sign == 0) {
    return std::nullopt;
  }
  if (segment.rate != 1.0) {
    const double scaled_ns = static_cast<double>(magnitude_ns) * std::abs(segment.rate);
    magnitude_ns = static_cast<guint64>(std::min(scaled_ns, static_cast<double>(kMaxTimeNs)));
  }
  return sign * static_cast<std::int64_t>(std::min(magnitude_ns, kMaxTimeNs));
}

std::optional<std::int64_t> gap_end_ns(const GstSegment& segment, GstEvent* gap) {
  GstClockTime start_ns = 0;
  GstClockTime duration_ns = 0;
  gst_event_parse_gap(gap, &start_ns, &duration_ns);
  return running_time_ns(segment,
                         start_ns + (GST_CLOCK_TIME_IS_VALID(duration_ns) ? duration_ns : 0));
}

int latency_ms_of(GstEvent* latency) {
  GstClockTime latency_ns = 0;
  gst_event_parse_latency(latency, &latency_ns);
  return static_cast<int>(std::min<GstClockTime>(latency_ns / GST_MSECOND, G_MAXINT));
}

Stamp stamp_of(const GstBuffer* buffer, const GstSegment& segment) {
  return {running_time_ns(segment, buffer->pts),
          (GST_BUFFER_FLAGS(buffer) & (GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC)) != 0};
}

std::int64_t SampleClock::place(Stamp stamp, std::int64_t samples, int rate_hz, Pace pace,
                                std::optional<std::int64_t> playhead_ns) {
  const std::int64_t counted = rescale(next_sample_, rate_hz_, rate_hz);
  std::int64_t start = counted;
  if (const auto stamped_ns = stamp.time_ns) {
    const std::int64_t counted_ns = rescale(start, rate_hz, kNanosecondRateHz);
    if (resync_ || stamp.exact || is_jump(counted_ns, *stamped_ns, pace, playhead_ns)) {
      off_since_ns_.reset();
      start = rescale(*stamped_ns, kNanosecondRateHz, rate_hz);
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
  return pace == Pace::kNotLive || error_ns >= kLiveJitterToleranceNs ||
         counted_ns - *off_since_ns_ >= kLiveJitterWaitNs;
}

void SampleClock::resume_at(std::int64_t time_ns) {
  next_sample_ = time_ns;
  rate_hz_ = kNanosecondRateHz;
  resync();
}

}  // namespace echocancel::gst
