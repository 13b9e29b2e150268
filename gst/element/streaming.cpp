#include "element/streaming.hpp"

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

#include "common/log.hpp"
#include "reference/route.hpp"

namespace echocancel::gst {
namespace {

/// A probe is in another branch, so nothing says that it will ever get audio.
constexpr std::chrono::seconds kLongestWaitForProbe{2};

bool base_class_is_live(GstAggregator* aggregator) {
  return GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(aggregator));
}

}  // namespace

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
  listener_ = listener;
  mic_.emplace(GST_OBJECT(aggregator_), settings_, listener->session,
               [this] { return await_reference(); });
  settings_.set_planner(&listener->session.planner());
  entry_.change_facts([&](CancellerFacts& facts) {
    facts.listener = listener;
    facts.mic_is_live = true;
    facts.mic_is_recording = false;
  });
}

void Streaming::end_call() {
  mic_.reset();
  const std::shared_ptr<Listener> listener = std::exchange(listener_, nullptr);
  if (!listener) return;
  settings_.set_planner(nullptr);
  entry_.change_facts([](CancellerFacts& facts) { facts.listener.reset(); });
  entry_.tap().forget_stream();
  change_lockstep([](Lockstep& lockstep) { lockstep.restart(); });
  told_pace_ = told_live_ = live_ = false;
  latency_ns_ = 0;
  outputs_.clear();
  listener->session.flush_dump();
  if (const std::shared_ptr<session::Dump>& dump = listener->session.dump()) {
    dump->finish();
    reporter_.follow_dump(dump);
  }
}

bool Streaming::is_live() {
  if (!live_ && base_class_is_live(aggregator_)) meeting_->change([this] { live_ = true; });
  return live_;
}

void Streaming::follow_latency() {
  const bool live = base_class_is_live(aggregator_);
  if (live != live_) meeting_->change([&] { live_ = live; });
}

void Streaming::tell_pace(bool live) {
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

MicStream* Streaming::mic() {
  if (!mic_) return nullptr;
  if (mic_flushing_ || (mic_has_flushed_ && mic_has_flushed_.exchange(false))) mic_->flush();
  return &*mic_;
}

void Streaming::add_mic_buffer(BufferPtr buffer) {
  tell_pace(is_live());
  MicStream* const stream = mic();
  if (mic_flushing_ || stream == nullptr) return;
  stream->add_buffer(std::move(buffer),
                     {.pace = told_live_ ? Pace::kLive : Pace::kFile,
                      .time_base = time_base_of(GST_ELEMENT(aggregator_), entry_.pipeline()),
                      .allowance_ns = latency_property_ns_});
  // Waiting for the end of a buffer would add up to its length to a live stream's latency.
  push_output(live_);
}

void Streaming::add_mic_event(EventPtr event) {
  const bool live = is_live();
  // A source may not know its pace before its segment.
  if (event->type > GST_EVENT_SEGMENT) tell_pace(live);
  {
    std::unique_lock lock(meeting_->mutex);
    meeting_->changed.wait(lock, [&] {
      return event->type != GST_EVENT_SEGMENT || mic_flushing_ || live_ ||
             !meeting_->lockstep.is_ahead_of_reference(event.get());
    });
    if (mic_flushing_ && !outlasts_flush(event.get())) return;
    meeting_->lockstep.add_mic_event(event.get());
    meeting_->changed.notify_all();
  }
  if (MicStream* const stream = mic()) {
    stream->add_event(event.get(), live ? Pace::kLive : Pace::kFile);
    push_output(false);
  }
}

bool Streaming::await_reference() {
  session::Session& session = listener_->session;
  Meeting& meeting = *meeting_;
  while (!mic_flushing_) {
    const std::uint64_t changes = meeting.changes;
    const bool supplied = session.supply();
    std::unique_lock lock(meeting.mutex);
    const auto has_changed = [&] { return meeting.changes != changes || mic_flushing_; };
    meeting.lockstep.follow_mic(session.time_ns(), !supplied && !has_changed());
    if (meeting.lockstep.reference_runs_low()) meeting.changed.notify_all();
    if (supplied || live_) return true;
    if (!entry_.hears_probe() || meeting.paused) {
      meeting.changed.wait(lock, has_changed);
    } else if (!meeting.changed.wait_for(lock, kLongestWaitForProbe, has_changed)) {
      GST_INFO_OBJECT(aggregator_,
                      "a probe has stalled, and is not waited for until it plays again");
      session.stop_waiting();
    }
  }
  return false;
}

void Streaming::push_output(bool split) {
  outputs_.clear();
  mic()->take_output(split, outputs_);
  if (const GstClockTime latency_ns = mic_->latency_ns();
      std::exchange(latency_ns_, latency_ns) != latency_ns) {
    GST_INFO_OBJECT(aggregator_, "the element's latency is %" GST_TIME_FORMAT,
                    GST_TIME_ARGS(latency_ns));
    gst_aggregator_set_latency(aggregator_, latency_ns, latency_ns);
  }
  reporter_.update(listener_->session, mic_->take_audio_ns());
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
  mic_has_flushed_ = true;
  meeting_->change([this] {
    mic_flushing_ = meeting_->paused = false;
    meeting_->lockstep.flush_mic();
  });
  flow_.reset();
}

GstFlowReturn Streaming::await_room_for_reference(bool live) {
  live = live || is_live();
  Meeting& meeting = *meeting_;
  std::unique_lock lock(meeting.mutex);
  meeting.changed.wait(lock, [&] {
    return live || live_ || meeting.reference_flushing || meeting.lockstep.reference_unwanted() ||
           meeting.lockstep.reference_has_room();
  });
  if (meeting.reference_flushing) return GST_FLOW_FLUSHING;
  if (live || live_ || !meeting.lockstep.reference_unwanted()) return GST_FLOW_OK;
  lock.unlock();
  change_lockstep([](Lockstep& lockstep) { lockstep.dismiss_reference(); });
  return GST_FLOW_EOS;
}

}  // namespace echocancel::gst
