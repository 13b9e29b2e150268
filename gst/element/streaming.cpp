#include "element/streaming.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/log.hpp"

namespace echocancel::gst {

Pace pace_of(GstAggregator* aggregator) {
  return GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(aggregator)) ? Pace::kLive
                                                                         : Pace::kNotLive;
}

Streaming::Streaming(GstAggregator* aggregator, Settings& settings, Reporter& reporter,
                     ProbeInbox& inbox)
    : aggregator_(aggregator),
      settings_(settings),
      reporter_(reporter),
      inbox_(inbox),
      reference_(GST_OBJECT(aggregator)),
      probe_(GST_OBJECT(aggregator)),
      mic_(std::in_place, GST_OBJECT(aggregator), settings, reference_, dump_) {}

/// Edits what the mutex guards, and wakes whoever waits for that.
template <class Edit>
void Streaming::change_locked(const Edit& edit) {
  const bool had_ended = lockstep_.reference_ended();
  edit();
  // What was read ahead as silence may now come after all.
  if (had_ended && !lockstep_.reference_ended()) {
    reference_.history().set_ended(false);
    mic_->reread_reference();
  }
  mic_->follow_rewritten_reference();
  changed_.notify_all();
}

template <class Edit>
void Streaming::change(const Edit& edit) {
  const std::scoped_lock lock(mutex_);
  change_locked(edit);
}

void Streaming::restart() {
  change([this] {
    mic_->flush_dump();
    mic_.emplace(GST_OBJECT(aggregator_), settings_, reference_, dump_);
    reference_ = ReferenceInput(GST_OBJECT(aggregator_));
    probe_ = ProbeFollower(GST_OBJECT(aggregator_));
    lockstep_.restart();
  });
  follows_live_probe_ = false;
  latency_ns_ = 0;
  probe_messages_.clear();
  outputs_.clear();
  dump_.finish();
  warn_of_dump_failure();
}

void Streaming::warn_of_dump_failure() {
  if (const std::optional<std::string> cause = dump_.take_failure()) {
    GST_ELEMENT_WARNING(aggregator_, RESOURCE, WRITE,
                        ("The dump has stopped, and the call goes on. %s", cause->c_str()),
                        (nullptr));
  }
}

Streaming::PaceCheck Streaming::check_pace() const { return {live_answers_, pace_of(aggregator_)}; }

bool Streaming::is_live(PaceCheck check) const {
  return check.pace == Pace::kLive || check.live_answers != live_answers_;
}

void Streaming::found_live() {
  change([this] { ++live_answers_; });
}

void Streaming::note_pause() {
  change([this] {
    reference_.note_pause();
    mic_->note_resume();
  });
}

void Streaming::note_latency_property() {
  GstClockTime latency_ns = 0;
  g_object_get(aggregator_, "latency", &latency_ns, nullptr);
  latency_property_ns_ =
      static_cast<std::int64_t>(std::min<GstClockTime>(latency_ns, ReferenceAnchor::kMaxLeadNs));
}

void Streaming::add_mic_buffer(BufferPtr buffer) {
  const PaceCheck check = check_pace();
  const TimeBase time_base = time_base_of(GST_ELEMENT(aggregator_));
  allowance_ns_ = latency_property_ns_;
  Lock lock(mutex_);
  if (mic_flushing_) return;
  follow_probe(time_base, mic_->start_buffer(std::move(buffer), check.pace));
  follows_live_probe_ = is_live(check) && probe_.latency_ms();
  if (is_live(check)) mic_->follow_live_reference(allowance_ns_);
  finish_mic(lock, check);
  // Waiting for the end of a buffer would add up to its length to a live stream's latency.
  push_output(lock, is_live(check));
}

void Streaming::follow_probe(const TimeBase& time_base, std::int64_t mic_ns) {
  inbox_.take(probe_messages_);
  if (probe_messages_.empty()) return;
  const bool is_first = !probe_.latency_ms();
  // With no search and no `delay`, the latency is all that is known, as in webrtcdsp.
  const Config config = settings_.config();
  const bool adds_latency = !config.auto_delay && config.delay_ms == 0;
  probe_.follow(probe_messages_, {time_base, mic_ns, adds_latency}, reference_);
  settings_.set_probe_latency_ms(probe_.latency_ms());
  // Unless it is live, the element has been reading ahead in silence.
  if (is_first) mic_->reread_reference();
  mic_->follow_rewritten_reference();
}

void Streaming::add_mic_event(EventPtr event) {
  const PaceCheck check = check_pace();
  Lock lock(mutex_);
  if (event->type == GST_EVENT_SEGMENT) {
    changed_.wait(lock, [&] {
      return mic_flushing_ || is_live(check) || !lockstep_.is_ahead_of_reference(event.get());
    });
  }
  if (mic_flushing_ && !outlasts_flush(event.get())) return;
  lockstep_.add_mic_event(event.get());
  changed_.notify_all();
  mic_->add_event(event.get());
  if (mic_->busy()) finish_mic(lock, check);
  push_output(lock, false);
}

void Streaming::finish_mic(Lock& lock, PaceCheck check) {
  for (bool finished = false; !finished && !mic_flushing_;) {
    // A probe is never waited for.
    const bool live = is_live(check) || probe_.latency_ms();
    reference_.history().set_ended(!live && lockstep_.reference_ended());
    finished = mic_->finish_buffer(live ? MicStream::MissingReference::kTreatAsSilence
                                        : MicStream::MissingReference::kWait);
    lockstep_.follow_mic(mic_->time_ns(), !finished);
    if (lockstep_.reference_runs_low()) changed_.notify_all();
    if (!finished) changed_.wait(lock);
  }
  if (const auto time_ns = mic_->end_ns(); time_ns && is_live(check)) {
    reference_.anchor().follow_microphone(*time_ns, settings_.playback_latency_ms() * GST_MSECOND);
  }
}

void Streaming::push_output(Lock& lock, bool split) {
  if (mic_flushing_) mic_->flush();
  outputs_.clear();
  mic_->take_output(split, outputs_);
  const Stats stats = mic_->stats();
  const std::int64_t audio_ns = mic_->take_audio_ns();
  const std::int64_t hold_back_ns = mic_->hold_back_ns();
  // The base class adds the `latency` property itself.
  const GstClockTime latency_ns =
      mic_->latency_ns() + std::max<std::int64_t>(hold_back_ns - allowance_ns_, 0);
  lock.unlock();

  if (std::exchange(latency_ns_, latency_ns) != latency_ns) {
    GST_INFO_OBJECT(aggregator_, "the element's latency is %" GST_TIME_FORMAT,
                    GST_TIME_ARGS(latency_ns));
    gst_aggregator_set_latency(aggregator_, latency_ns, latency_ns);
  }
  reporter_.update(GST_ELEMENT(aggregator_), stats, hold_back_ns, audio_ns);
  warn_of_dump_failure();
  for (Output& output : outputs_) {
    if (auto* buffer = std::get_if<BufferPtr>(&output)) {
      flow_.answered(gst_pad_push(aggregator_->srcpad, buffer->release()));
    } else if (auto* event = std::get_if<EventPtr>(&output)) {
      push_event(std::move(*event));
    } else {
      post_voice_activity(aggregator_->srcpad, std::get<VoiceChange>(output));
    }
  }
}

void Streaming::push_event(EventPtr event) {
  flow_.pushed(event.get());
  // The next buffer takes a failure upstream, but after EOS there is none.
  if (event->type == GST_EVENT_EOS) {
    if (const GstFlowReturn failure = flow_.take_unreported_failure()) {
      GST_ELEMENT_FLOW_ERROR(aggregator_, failure);
    }
  }
  gst_pad_push_event(aggregator_->srcpad, event.release());
}

void Streaming::start_mic_flush() {
  change([this] { mic_flushing_ = true; });
  flow_.answered(GST_FLOW_FLUSHING);
}

void Streaming::stop_mic_flush() {
  change([this] {
    mic_flushing_ = false;
    mic_->flush();
    reference_.anchor().forget_microphone();
    lockstep_.flush_mic();
  });
  flow_.reset();
}

GstFlowReturn Streaming::add_reference(const ReferenceChunk& chunk, bool live) {
  const PaceCheck check = live ? PaceCheck{0, Pace::kLive} : check_pace();
  Lock lock(mutex_);
  changed_.wait(lock, [&] {
    return is_live(check) || reference_flushing_ || lockstep_.reference_unwanted() ||
           lockstep_.reference_has_room();
  });
  if (reference_flushing_) return GST_FLOW_FLUSHING;
  const Pace pace = is_live(check) ? Pace::kLive : Pace::kNotLive;
  if (pace == Pace::kNotLive && lockstep_.reference_unwanted()) {
    lockstep_.dismiss_reference();
    return GST_FLOW_EOS;
  }
  change_locked([&] {
    reference_.add(chunk, pace);
    lockstep_.follow_reference(reference_.history().end_ns());
  });
  return GST_FLOW_OK;
}

void Streaming::add_reference_event(GstEvent* event) {
  change([&] {
    lockstep_.add_reference_event(event);
    if (event->type == GST_EVENT_FLUSH_START) {
      GST_INFO_OBJECT(aggregator_, "the reference flushes: its audio goes, and the filter stays");
    }
    if (event->type == GST_EVENT_FLUSH_START || event->type == GST_EVENT_FLUSH_STOP) {
      reference_flushing_ = event->type == GST_EVENT_FLUSH_START;
      reference_.flush();
      mic_->follow_rewritten_reference();
      mic_->reread_reference();
    }
  });
}

void Streaming::set_reference_requested(bool requested) {
  GST_INFO_OBJECT(aggregator_, "the ref pad is %s", requested ? "requested" : "released");
  inbox_.set_has_reference_pad(requested);
  change([=, this] {
    if (probe_.latency_ms()) reference_.stop_playing();
    probe_ = ProbeFollower(GST_OBJECT(aggregator_));
    follows_live_probe_ = false;
    settings_.set_probe_latency_ms(std::nullopt);
    lockstep_.set_reference_requested(requested);
    reference_flushing_ = !requested;
  });
}

void Streaming::set_reference_active(bool active) {
  change([=, this] { reference_flushing_ = !active; });
}

void Streaming::begin_seek(guint32 seqnum) {
  change([=, this] { lockstep_.begin_seek(seqnum); });
}

bool Streaming::pass_seek_to_reference() {
  bool needed = false;
  change([&] { needed = lockstep_.pass_seek_to_reference(); });
  return needed;
}

void Streaming::end_seek(SeekOutcome outcome) {
  change([=, this] {
    lockstep_.end_seek(outcome);
    if (outcome != SeekOutcome::kLeftBehind) return;
    reference_.flush();
    mic_->reread_reference();
  });
}

}  // namespace echocancel::gst
