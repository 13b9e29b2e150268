#include "mic/mic_stream.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "common/errors.hpp"
#include "common/log.hpp"
#include "common/running_time.hpp"
#include "mic/buffer_part.hpp"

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

GstCaps* caps_in(GstEvent* event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  return caps;
}

}  // namespace

void MicStream::add_event(GstEvent* event, Pace pace) {
  if (event->type == GST_EVENT_CAPS) {
    caps_event_.reset(gst_event_ref(event));
    GST_INFO_OBJECT(owner_, "the microphone is %" GST_PTR_FORMAT, caps_in(event));
    // First, so that it goes out even if its caps do not suit the properties.
    send_caps(settings_.config().separation == Separation::kBeamformer);
    return follow_format_and_settings(format_.emplace(caps_in(event)));
  }
  output_.add(EventPtr(gst_event_ref(event)));
  if (event->type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(event, &segment_);
    clock_.resync();
  } else if (event->type == GST_EVENT_GAP) {
    GST_DEBUG_OBJECT(owner_, "a gap in the microphone stays a gap");
    const auto end_ns = gap_end_ns(segment_, event);
    if (!session_.has_canceller() || !end_ns) return;
    clean();
    clock_.resume_at(*end_ns);
    add_silence(session_.move_to(session::to_samples(*end_ns, shape().rate_hz)));
    clean(pace);
  } else if (event->type == GST_EVENT_EOS || event->type == GST_EVENT_SEGMENT_DONE ||
             event->type == GST_EVENT_STREAM_GROUP_DONE) {
    drain();
  }
}

void MicStream::send_caps(bool for_beam) {
  caps_are_for_beam_ = for_beam;
  if (!for_beam) return output_.add(EventPtr(gst_event_ref(caps_event_.get())));
  const CapsPtr mono = with_channels_up_to(1, caps_in(caps_event_.get()));
  output_.add(EventPtr(gst_event_new_caps(mono.get())));
}

session::Shape MicStream::shape() const {
  if (!session_.has_canceller()) return {};
  const Config& config = session_.canceller().config();
  return {config.sample_rate_hz, config.mic_channels};
}

// If the caps did not suit the properties, this says why again with each buffer.
void MicStream::follow_format_and_settings(const AudioFormat& format) {
  const bool is_new_shape = format.shape() != shape();
  if (!is_new_shape && session_.take_changes(false)) return;
  GST_INFO_OBJECT(owner_, "a new canceller starts, for a new rate, channel count or latency");
  drain();
  const auto plan = [&] { settings_.set_microphone(format.shape()); };
  // Audio of a new shape has to wait for its canceller, or its echo would get out.
  if (is_new_shape) session_.has_canceller() ? session::await_as_chore(plan) : plan();
  session_.take_changes(true);
}

void MicStream::add_buffer(BufferPtr buffer, session::Session::Arrival arrival) {
  GST_LOG_OBJECT(owner_, "microphone %" GST_PTR_FORMAT, buffer.get());
  if (!format_) throw FormatError("the mic pad got audio before caps");
  const AudioFormat format = *format_;
  follow_format_and_settings(format);
  const auto [rate_hz, channels] = format.shape();
  const std::size_t samples = format.samples_in(buffer.get(), segment_);
  if (samples < format.samples_in(buffer.get())) {
    if (samples == 0) return;
    buffer = copy_part(buffer.get(), format, 0, samples);
  }
  const auto length = static_cast<std::int64_t>(samples);
  const std::int64_t start =
      clock_.place(stamp_of(buffer.get(), segment_), length, rate_hz, arrival.pace);
  if (const std::int64_t jump = clock_.last_jump_samples(); jump != 0) {
    GST_INFO_OBJECT(owner_, "the microphone's timestamps jump by %.1f ms",
                    1000.0 * static_cast<double>(jump) / rate_hz);
  }
  if (start != session_.time_sample() + waiting_samples()) {
    clean();
    add_silence(session_.move_to(start));
  }
  const std::int64_t position = session_.canceller().mic_position() + waiting_samples();
  {
    const MappedBuffer mapped(buffer.get(), GST_MAP_READ);
    const session::AudioView audio = format.view_of(mapped);
    input_.resize(input_.size() + samples * channels);
    audio.read(0, std::span(input_).last(samples * channels));
  }
  const bool is_beam = session_.canceller().config().separation == Separation::kBeamformer;
  if (is_beam != caps_are_for_beam_) send_caps(is_beam);
  if (is_beam && channels > 1) {
    output_.add(mono_in_place_of(buffer.get(), format), format.as_mono(), position);
  } else {
    output_.add(std::move(buffer), format, position);
  }
  untaken_ns_ += session::to_ns(length, rate_hz);
  arrival.waiting_samples = waiting_samples();
  arrival.new_samples = samples;
  allowance_ns_ = arrival.allowance_ns;
  clean(arrival.pace, session_.arrive(arrival));
}

void MicStream::add_silence(std::int64_t samples) {
  input_.resize(input_.size() + samples * shape().channels);
}

void MicStream::clean(Pace pace, std::size_t held_samples) {
  const std::size_t due = input_.size() - std::min(input_.size(), held_samples * shape().channels);
  std::size_t done = 0;
  // A file is waited for after the last step too, since a drain comes with an event and cannot.
  while ((pace == Pace::kLive || await_reference_()) && done < due) {
    if (pace == Pace::kLive) session_.supply();
    const Canceller& canceller = session_.canceller();
    const std::int64_t output_position = canceller.mic_position() - canceller.latency_samples();
    const std::span<float> step = session_.clean_step(std::span(input_).subspan(done, due - done));
    done += step.size() / output_channels(canceller.config()) * shape().channels;
    output_.fill(output_position, step, canceller.voice_detected());
    log_decisions();
  }
  input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(done));
}

void MicStream::log_decisions() {
  while (const std::optional<session::Note> note = session_.next_note()) {
    GST_INFO_OBJECT(owner_, "%s %.1f ms", note->words, note->ms);
  }
  while (const std::optional<Event> event = session_.next_event()) {
    GST_INFO_OBJECT(owner_, "%s at %" GST_STIME_FORMAT ", with a delay of %.1f ms",
                    words_for(event->kind), GST_STIME_ARGS(session_.time_ns()), event->delay_ms);
  }
}

void MicStream::drain() {
  if (!session_.has_canceller()) return;
  clean();
  add_silence(session_.canceller().latency_samples());
  clean();
  session_.flush_dump();
}

void MicStream::flush() {
  input_.clear();
  session_.forget_hold_back();
  clock_ = {};
  output_.flush();
}

std::int64_t MicStream::take_audio_ns() { return std::exchange(untaken_ns_, 0); }

GstClockTime MicStream::latency_ns() const {
  if (!session_.has_canceller()) return 0;
  return gst_util_uint64_scale_int_ceil(GST_SECOND, session_.canceller().latency_samples(),
                                        shape().rate_hz) +
         std::max<std::int64_t>(session_.hold_back_ns() - allowance_ns_, 0);
}

}  // namespace echocancel::gst
