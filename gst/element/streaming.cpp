#include "element/streaming.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/log.hpp"
#include "reference/route.hpp"

namespace echocancel::gst {
namespace {

/// A probe is in another branch, so nothing says that it will ever get audio.
constexpr std::chrono::seconds kLongestWaitForProbe{2};

}  // namespace

Pace pace_of(GstAggregator* aggregator) {
  return GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(aggregator)) ? Pace::kLive
                                                                         : Pace::kFile;
}

Streaming::Streaming(GstAggregator* aggregator, GstPad* mic_pad, Settings& settings,
                     Reporter& reporter, CancellerEntry& entry)
    : aggregator_(aggregator),
      mic_pad_(mic_pad),
      settings_(settings),
      reporter_(reporter),
      entry_(entry) {}

void Streaming::start_call() {
  const auto listener = std::make_shared<Listener>();
  listener->mic_pad.reset(GST_PAD(gst_object_ref(mic_pad_)));
  listener->wake = [meeting = meeting_] { meeting->change([] {}); };
  {
    const std::scoped_lock lock(mutex_);
    listener_ = listener;
    mic_.emplace(GST_OBJECT(aggregator_), settings_, listener->session);
  }
  settings_.set_planner(&listener->session.planner());
  entry_.change_facts([&](CancellerFacts& facts) {
    facts.listener = listener;
    facts.mic_is_live = true;
    facts.mic_is_recording = false;
  });
}

void Streaming::end_call() {
  Lock lock(mutex_);
  mic_.reset();
  const std::shared_ptr<Listener> listener = std::exchange(listener_, nullptr);
  lock.unlock();
  if (!listener) return;
  settings_.set_planner(nullptr);
  entry_.change_facts([](CancellerFacts& facts) { facts.listener.reset(); });
  entry_.tap().forget_stream();
  change_lockstep([](Lockstep& lockstep) { lockstep.restart(); });
  told_pace_ = told_live_ = false;
  latency_ns_ = 0;
  outputs_.clear();
  listener->session.flush_dump();
  if (const std::shared_ptr<session::Dump>& dump = listener->session.dump()) {
    dump->finish();
    reporter_.follow_dump(GST_ELEMENT(aggregator_), dump);
  }
}

Streaming::PaceCheck Streaming::check_pace() const { return {live_answers_, pace_of(aggregator_)}; }

bool Streaming::is_live(PaceCheck check) const {
  return check.pace == Pace::kLive || check.live_answers != live_answers_;
}

void Streaming::tell_pace(PaceCheck check) {
  const bool live = is_live(check);
  if (std::exchange(told_pace_, true) && told_live_ == live) return;
  const bool is_recording = !live && pace_before(mic_pad_) == Pace::kFile;
  const bool is_file = is_recording && has_duration(mic_pad_);
  const std::vector<const void*> after = elements_after(aggregator_->srcpad);
  entry_.change_facts([&](CancellerFacts& facts) {
    facts.mic_is_live = live;
    facts.mic_is_recording = is_recording;
    facts.mic_has_duration = is_file;
    facts.elements_after = after;
  });
  told_live_ = live;
}

void Streaming::found_live() {
  meeting_->change([this] { ++live_answers_; });
}

void Streaming::note_latency_property() {
  GstClockTime latency_ns = 0;
  g_object_get(aggregator_, "latency", &latency_ns, nullptr);
  latency_property_ns_ = static_cast<std::int64_t>(
      std::min<GstClockTime>(latency_ns, session::kMaxLeadSeconds * GST_SECOND));
}

void Streaming::change_lockstep(const std::function<void(Lockstep&)>& edit) {
  const std::scoped_lock lock(ending_mutex_);
  bool ended = false;
  meeting_->change([&] {
    edit(meeting_->lockstep);
    ended = meeting_->lockstep.reference_ended();
  });
  entry_.tap().set_ended(ended);
}

void Streaming::add_mic_buffer(BufferPtr buffer) {
  const PaceCheck check = check_pace();
  tell_pace(check);
  const session::TimeBase time_base = time_base_of(GST_ELEMENT(aggregator_), entry_.pipeline());
  allowance_ns_ = latency_property_ns_;
  Lock lock(mutex_);
  if (mic_flushing_ || !mic_) return;
  mic_->start_buffer(std::move(buffer), {.pace = told_live_ ? Pace::kLive : Pace::kFile,
                                         .time_base = time_base,
                                         .allowance_ns = allowance_ns_});
  finish_mic(lock, check);
  // Waiting for the end of a buffer would add up to its length to a live stream's latency.
  push_output(lock, is_live(check));
}

void Streaming::add_mic_event(EventPtr event) {
  const PaceCheck check = check_pace();
  // A source may not know its pace before its segment.
  if (event->type > GST_EVENT_SEGMENT) tell_pace(check);
  {
    Lock lock(meeting_->mutex);
    meeting_->changed.wait(lock, [&] {
      return event->type != GST_EVENT_SEGMENT || mic_flushing_ || is_live(check) ||
             !meeting_->lockstep.is_ahead_of_reference(event.get());
    });
    if (mic_flushing_ && !outlasts_flush(event.get())) return;
    meeting_->lockstep.add_mic_event(event.get());
    meeting_->changed.notify_all();
  }
  Lock lock(mutex_);
  if (!mic_) return;
  mic_->add_event(event.get());
  if (mic_->busy()) finish_mic(lock, check);
  push_output(lock, false);
}

void Streaming::finish_mic(Lock& lock, PaceCheck check) {
  while (!is_live(check) && !mic_flushing_) {
    Lock meeting(meeting_->mutex);
    const std::uint64_t changes = meeting_->changes;
    meeting.unlock();
    const bool finished = mic_->finish_buffer(MicStream::MissingReference::kWait);
    meeting.lock();
    meeting_->lockstep.follow_mic(mic_->time_ns(), !finished && changes == meeting_->changes);
    if (meeting_->lockstep.reference_runs_low()) meeting_->changed.notify_all();
    meeting.unlock();
    if (finished) return;
    lock.unlock();
    const bool came = await_reference(changes);
    lock.lock();
    if (came) continue;
    GST_INFO_OBJECT(aggregator_, "a probe has stalled, and is not waited for until it plays again");
    listener_->session.stop_waiting();
  }
  if (!mic_flushing_) mic_->finish_buffer(MicStream::MissingReference::kTreatAsSilence);
}

bool Streaming::await_reference(std::uint64_t seen_changes) {
  Lock lock(meeting_->mutex);
  const auto has_changed = [&] { return meeting_->changes != seen_changes; };
  if (entry_.hears_probe() && !meeting_->paused) {
    return meeting_->changed.wait_for(lock, kLongestWaitForProbe, has_changed);
  }
  meeting_->changed.wait(lock, has_changed);
  return true;
}

void Streaming::push_output(Lock& lock, bool split) {
  if (mic_flushing_) mic_->flush();
  outputs_.clear();
  mic_->take_output(split, outputs_);
  const session::Session& session = listener_->session;
  const Stats stats = session.has_canceller() ? session.canceller().stats() : Stats{};
  const std::int64_t audio_ns = mic_->take_audio_ns();
  const std::int64_t hold_back_ns = session.hold_back_ns();
  const std::shared_ptr<session::Dump> dump = session.dump();
  // The base class adds the `latency` property itself.
  const GstClockTime latency_ns =
      mic_->latency_ns() + std::max<std::int64_t>(hold_back_ns - allowance_ns_, 0);
  lock.unlock();

  if (std::exchange(latency_ns_, latency_ns) != latency_ns) {
    GST_INFO_OBJECT(aggregator_, "the element's latency is %" GST_TIME_FORMAT,
                    GST_TIME_ARGS(latency_ns));
    gst_aggregator_set_latency(aggregator_, latency_ns, latency_ns);
  }
  reporter_.follow_dump(GST_ELEMENT(aggregator_), dump);
  reporter_.update(GST_ELEMENT(aggregator_), stats, hold_back_ns, audio_ns);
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
  meeting_->change([this] { mic_flushing_ = true; });
  flow_.answered(GST_FLOW_FLUSHING);
}

void Streaming::stop_mic_flush() {
  const std::scoped_lock lock(mutex_);
  if (mic_) mic_->flush();
  meeting_->change([this] {
    mic_flushing_ = meeting_->paused = false;
    meeting_->lockstep.flush_mic();
  });
  flow_.reset();
}

GstFlowReturn Streaming::await_room_for_reference(bool live) {
  const PaceCheck check = live ? PaceCheck{0, Pace::kLive} : check_pace();
  Meeting& meeting = *meeting_;
  Lock lock(meeting.mutex);
  meeting.changed.wait(lock, [&] {
    return is_live(check) || meeting.reference_flushing || meeting.lockstep.reference_unwanted() ||
           meeting.lockstep.reference_has_room();
  });
  if (meeting.reference_flushing) return GST_FLOW_FLUSHING;
  if (is_live(check) || !meeting.lockstep.reference_unwanted()) return GST_FLOW_OK;
  lock.unlock();
  change_lockstep([](Lockstep& lockstep) { lockstep.dismiss_reference(); });
  return GST_FLOW_EOS;
}

}  // namespace echocancel::gst
