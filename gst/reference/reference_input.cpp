#include "reference/reference_input.hpp"

#include <algorithm>
#include <utility>

#include "common/log.hpp"

namespace echocancel::gst {
namespace {

// An audio sink's default buffer-time.
constexpr std::int64_t kSinkBufferNs = 200 * GST_MSECOND;

}  // namespace

void ReferenceInput::add(const ReferenceChunk& chunk, Pace pace, std::int64_t offset_ns) {
  Stamp stamp = chunk.stamp;
  if (stamp.time_ns) *stamp.time_ns += offset_ns;
  if (chunk.is_gap) {
    if (stamp.time_ns) add_gap(*stamp.time_ns, pace);
    return;
  }
  route_ = chunk.route;
  Timing timing = stamp.time_ns ? Timing::kStamped : Timing::kCounted;
  if (chunk.elapsed_ns && pace == Pace::kLive) {
    stamp.time_ns = chunk.elapsed_ns;
    timing = Timing::kSpaced;
  }
  const int rate_hz = chunk.shape.rate_hz;
  const std::int64_t start =
      clock_.place(stamp, chunk.samples(), rate_hz, pace, anchor_.playhead_ns(route_));
  const std::int64_t jump = clock_.last_jump_samples();
  if (jump != 0) {
    GST_INFO_OBJECT(owner_, "the reference's timestamps jump by %.1f ms",
                    1000.0 * static_cast<double>(jump) / rate_hz);
  }
  const std::int64_t start_ns = rescale(start, rate_hz, kNanosecondRateHz);
  const bool moved = anchor_.place(start_ns, start_ns + chunk.duration_ns(), timing, route_);
  if (pace == Pace::kLive) return add_live(chunk, start, moved);
  history_.append(chunk.shape, start, chunk.values);
  new_stream_ = false;
}

void ReferenceInput::add_live(const ReferenceChunk& chunk, std::int64_t start_sample, bool moved) {
  if (moved) {
    GST_INFO_OBJECT(owner_, "the reference is re-anchored: its times are shifted by %.1f ms",
                    1e-6 * static_cast<double>(anchor_.shift_ns()));
  }
  start_sample += rescale(anchor_.shift_ns(), kNanosecondRateHz, chunk.shape.rate_hz);
  const std::int64_t start_ns = rescale(start_sample, chunk.shape.rate_hz, kNanosecondRateHz);
  const bool starts_anew = std::exchange(new_stream_, false) || moved;
  const bool replaces = starts_anew || chunk.replaces;
  if (std::exchange(paused_, false) || starts_anew) onset_ns_ = start_ns;
  skipped_ = skipped_ || replaces || history_.end_ns() != start_ns;
  // A sink that goes back, as after a jitter buffer's backlog, cannot undo what it has played. It
  // writes over some of what it still holds, and how much is uncertain.
  std::int64_t kept_ns = start_ns;
  const std::int64_t unplayed_ns = history_.end_ns().value_or(start_ns) - kSinkBufferNs;
  if (const auto playhead_ns = anchor_.playhead_ns(route_);
      playhead_ns && !starts_anew && clock_.last_jump_samples() < 0 && start_ns < unplayed_ns) {
    kept_ns = std::max(start_ns, *playhead_ns + anchor_.shift_ns());
    onset_ns_ = std::max(kept_ns, unplayed_ns);
  }
  if (replaces) discard_from(kept_ns);
  history_.append(chunk.shape, start_sample, chunk.values);
  // The microphone frees the history too, but it may have stopped.
  history_.forget_before(start_ns - ReferenceAnchor::kMaxLeadNs);
}

void ReferenceInput::add_gap(std::int64_t end_ns, Pace pace) {
  clock_.resume_at(end_ns);
  // When live nothing waits for it, and its time may be on another base.
  if (pace == Pace::kNotLive) history_.append_silence_until(end_ns);
}

void ReferenceInput::discard_from(std::int64_t time_ns) {
  if (history_.discard_from(time_ns)) {
    rewritten_ns_ = std::min(time_ns, rewritten_ns_.value_or(time_ns));
  }
}

void ReferenceInput::start_anew() {
  clock_ = {};
  anchor_.forget_reference();
  new_stream_ = true;
}

void ReferenceInput::stop_playing(std::optional<std::int64_t> now_ns) {
  if (const auto played_ns = anchor_.played_until_ns(route_, now_ns)) discard_from(*played_ns);
  start_anew();
}

void ReferenceInput::flush() {
  stop_playing();
  history_ = {};
}

std::optional<std::int64_t> ReferenceInput::take_rewritten_ns() {
  return std::exchange(rewritten_ns_, std::nullopt);
}

std::optional<std::int64_t> ReferenceInput::take_onset_ns() {
  return std::exchange(onset_ns_, std::nullopt);
}

bool ReferenceInput::take_skipped() { return std::exchange(skipped_, false); }

}  // namespace echocancel::gst
