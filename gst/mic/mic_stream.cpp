#include "mic/mic_stream.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "common/errors.hpp"
#include "common/log.hpp"

namespace echocancel::gst {
namespace {

const char* words_for(Event::Kind kind) {
  switch (kind) {
    case Event::Kind::kEchoFound:
      return "echo found";
    case Event::Kind::kEchoLost:
      return "echo lost";
    case Event::Kind::kDelayJumped:
      return "the delay jumped";
    case Event::Kind::kFilterRestarted:
      return "the filter restarts";
    case Event::Kind::kPathRecalled:
      return "an earlier echo path is back";
  }
  return "";
}

}  // namespace

void MicStream::add_event(GstEvent* event) {
  // First, so that it goes out even if its caps do not suit the properties.
  output_.add(EventPtr(gst_event_ref(event)));
  if (event->type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    GST_INFO_OBJECT(owner_, "the microphone is %" GST_PTR_FORMAT, caps);
    set_caps(caps);
  } else if (event->type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(event, &segment_);
    clock_.resync();
  } else if (event->type == GST_EVENT_GAP) {
    start_gap(event);
  } else if (event->type == GST_EVENT_EOS || event->type == GST_EVENT_SEGMENT_DONE ||
             event->type == GST_EVENT_STREAM_GROUP_DONE) {
    drain();
  }
}

void MicStream::set_caps(const GstCaps* caps) {
  converter_ = std::make_shared<const SampleConverter>(caps);
  if (!canceller_ || canceller_->shape() != converter_->shape()) {
    restart();
  }
}

void MicStream::restart() {
  GST_INFO_OBJECT(owner_, "a new canceller starts, for a new rate, channel count or latency");
  drain();
  canceller_.reset();
  guard_.reset();
  canceller_ = std::make_unique<AlignedCanceller>(converter_->shape(), settings_,
                                                  reference_.history(), dump_);
}

std::int64_t MicStream::start_buffer(BufferPtr buffer, Pace pace) {
  GST_LOG_OBJECT(owner_, "microphone %" GST_PTR_FORMAT, buffer.get());
  if (!converter_) {
    throw FormatError("the mic pad got audio before caps");
  }
  // There is none if the caps did not suit the properties, and this then says why again.
  while (!canceller_ || !canceller_->apply_settings()) {
    restart();
  }
  const Shape shape = canceller_->shape();
  converter_->to_float(buffer.get(), arrived_);
  const std::int64_t samples = std::ssize(arrived_) / shape.channels;
  untaken_samples_ += samples;
  const std::int64_t start =
      clock_.place(stamp_of(buffer.get(), segment_), samples, shape.rate_hz, pace);
  if (const std::int64_t jump = clock_.last_jump_samples(); jump != 0) {
    GST_INFO_OBJECT(owner_, "the microphone's timestamps jump by %.1f ms",
                    1000.0 * static_cast<double>(jump) / shape.rate_hz);
  }
  if (waiting_samples() == 0 || start != canceller_->running_sample() + waiting_samples()) {
    finish_held_audio();
    start_silence(canceller_->move_to(start));
  }
  const std::int64_t position = canceller_->position() + waiting_samples();
  input_.erase(input_.begin(), input_.begin() + std::exchange(values_processed_, 0));
  input_.insert(input_.end(), arrived_.begin(), arrived_.end());
  values_to_hold_ = 0;
  busy_ = true;
  output_.add(std::move(buffer), converter_, arrived_, position);
  return rescale(start, shape.rate_hz, kNanosecondRateHz);
}

std::int64_t MicStream::waiting_samples() const {
  return static_cast<std::int64_t>(input_.size() - values_processed_) /
         canceller_->shape().channels;
}

void MicStream::follow_live_reference(std::int64_t allowance_ns) {
  const Shape shape = canceller_->shape();
  if (!guard_) guard_.emplace(shape.rate_hz, shape.channels);
  if (const std::optional<std::int64_t> onset_ns = reference_.take_onset_ns()) {
    guard_->expect_onset(canceller_->position() + rescale(*onset_ns - canceller_->time_ns(),
                                                          kNanosecondRateHz, shape.rate_hz));
  }
  const std::int64_t old_latency_ns = hold_back_.latency_ns();
  const std::int64_t hold_ns = hold_back_.update({
      .mic_end_ns = end_ns().value_or(0),
      .reference_end_ns = reference_.history().end_ns(),
      .reference_skipped = reference_.take_skipped(),
      .lags = lags_for(canceller_->config(), canceller_->stats(), reference_.route(),
                       settings_.playback_latency_ms(), canceller_->reference_reach_ns()),
      .most_ns = HoldBack::kMostNs + allowance_ns,
  });
  values_to_hold_ = rescale(hold_ns, kNanosecondRateHz, shape.rate_hz) * shape.channels;
  if (hold_back_.latency_ns() != old_latency_ns) {
    GST_INFO_OBJECT(owner_, "the microphone is held back by up to %.0f ms for a late reference",
                    1e-6 * static_cast<double>(hold_back_.latency_ns()));
  }
}

void MicStream::note_resume() {
  const std::optional<std::int64_t> end_ns = reference_.history().end_ns();
  if (!guard_ || !canceller_ || !end_ns) return;
  const std::int64_t latency_ns = settings_.playback_latency_ms() * std::int64_t{GST_MSECOND};
  if (*end_ns + latency_ns > canceller_->time_ns()) guard_->guard_now();
}

void MicStream::finish_held_audio() {
  values_to_hold_ = 0;
  busy_ = busy_ || waiting_samples() > 0;
  finish_buffer(MissingReference::kTreatAsSilence);
}

void MicStream::start_gap(GstEvent* gap) {
  GST_DEBUG_OBJECT(owner_, "a gap in the microphone stays a gap");
  const auto end_ns = gap_end_ns(segment_, gap);
  if (!canceller_ || !end_ns) {
    return;
  }
  finish_held_audio();
  clock_.resume_at(*end_ns);
  const int rate_hz = canceller_->shape().rate_hz;
  start_silence(canceller_->move_to(rescale(*end_ns, kNanosecondRateHz, rate_hz)));
}

void MicStream::start_silence(std::int64_t samples) {
  input_.assign(static_cast<std::size_t>(samples * canceller_->shape().channels), 0.0F);
  values_processed_ = 0;
  busy_ = true;
}

bool MicStream::finish_buffer(MissingReference missing) {
  while (busy_) {
    // Also after the last step, since a drain comes with an event and cannot wait.
    if (!canceller_->supply_reference() && missing == MissingReference::kWait) {
      return false;
    }
    std::span<float> rest = std::span(input_).subspan(values_processed_);
    rest = rest.first(rest.size() - std::min(rest.size(), values_to_hold_));
    const auto step_values =
        static_cast<std::size_t>(canceller_->step_samples() * canceller_->shape().channels);
    const std::span<float> step = rest.first(std::min(rest.size(), step_values));
    process(step);
    values_processed_ += step.size();
    busy_ = !rest.empty();
  }
  return true;
}

void MicStream::process(std::span<float> step) {
  const std::int64_t output_position = canceller_->position() - canceller_->latency_samples();
  canceller_->process(step);
  while (const std::optional<Event> event = canceller_->next_event()) {
    GST_INFO_OBJECT(owner_, "%s at %" GST_STIME_FORMAT ", with a delay of %.1f ms",
                    words_for(event->kind), GST_STIME_ARGS(canceller_->time_ns()), event->delay_ms);
    if (guard_) guard_->note(*event);
  }
  const bool guarding =
      guard_ && guard_->process(output_position, step, canceller_->config(), canceller_->stats());
  output_.fill(output_position, step, !guarding && canceller_->voice_detected());
}

void MicStream::drain() {
  if (canceller_) {
    finish_held_audio();
    start_silence(canceller_->latency_samples());
    finish_buffer(MissingReference::kTreatAsSilence);
    flush_dump();
  }
}

void MicStream::flush_dump() {
  if (canceller_) canceller_->flush_dump();
}

void MicStream::flush() {
  busy_ = false;
  input_.clear();
  values_processed_ = 0;
  hold_back_ = {};
  clock_ = {};
  output_.flush();
}

void MicStream::reread_reference() {
  if (canceller_) {
    canceller_->reread_reference();
  }
}

void MicStream::follow_rewritten_reference() {
  const std::optional<std::int64_t> from_ns = reference_.take_rewritten_ns();
  if (canceller_ && from_ns) canceller_->reread_reference_from(*from_ns);
}

std::int64_t MicStream::take_audio_ns() {
  return canceller_ ? rescale(std::exchange(untaken_samples_, 0), canceller_->shape().rate_hz,
                              kNanosecondRateHz)
                    : 0;
}

std::optional<std::int64_t> MicStream::time_ns() const {
  return canceller_ ? std::optional(canceller_->time_ns()) : std::nullopt;
}

std::optional<std::int64_t> MicStream::end_ns() const {
  if (!canceller_) return std::nullopt;
  return rescale(canceller_->running_sample() + waiting_samples(), canceller_->shape().rate_hz,
                 kNanosecondRateHz);
}

GstClockTime MicStream::latency_ns() const {
  return canceller_ ? gst_util_uint64_scale_int_ceil(GST_SECOND, canceller_->latency_samples(),
                                                     canceller_->shape().rate_hz)
                    : 0;
}

}  // namespace echocancel::gst
