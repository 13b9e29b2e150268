// The `ref` pad. Its own thread gives it to the session, whose store is its only queue.
#include "common/errors.hpp"
#include "common/log.hpp"
#include "element/pads.hpp"
#include "element/state.hpp"

namespace echocancel::gst {
namespace {

/// `add` gives the session something, and moves the lockstep on.
template <class Add>
GstFlowReturn add_reference(GstPad* pad, GstObject* element, const Add& add) {
  ElementState& state = state_of(element);
  GstFlowReturn flow = GST_FLOW_ERROR;
  guarded(GST_ELEMENT(element), [&] {
    // A microphone that is unlinked or has not started may be unable to say that it is live.
    const bool live =
        gst_pad_has_current_caps(state.mic_pad) == FALSE && pace_before(pad) == Pace::kLive;
    const GstFlowReturn room = state.streaming.await_room_for_reference(live);
    if (room == GST_FLOW_OK) add(state, state.streaming.meeting());
    // A tee would take EOS for the end of the loudspeaker's branch too.
    flow = room == GST_FLOW_EOS && shares_its_source(pad) ? GST_FLOW_OK : room;
  });
  return flow;
}

GstFlowReturn chain_reference(GstPad* pad, GstObject* element, GstBuffer* buffer) {
  const BufferPtr owned(buffer);
  return add_reference(pad, element, [=](ElementState& state, Meeting& meeting) {
    const Block block = state.reference_cues.read(buffer, pad);
    state.entry.tap().write(block);
    const bool has_time = !block.cue.spaced && block.duration_ns > 0;
    meeting.change([&] {
      meeting.lockstep.follow_reference(has_time ? block.cue.stamp.time_ns : std::nullopt,
                                        block.duration_ns);
    });
  });
}

GstFlowReturn take_reference_gap(GstPad* pad, GstObject* element, GstEvent* gap) {
  return add_reference(pad, element, [=](ElementState& state, Meeting& meeting) {
    const std::optional<std::int64_t> end_ns = state.reference_cues.gap_end_ns(gap);
    if (end_ns) state.entry.tap().write_gap(*end_ns);
    meeting.change([&] { meeting.lockstep.follow_reference(end_ns, 0); });
  });
}

void set_reference_flushing(ElementState& state, bool flushing) {
  Meeting& meeting = state.streaming.meeting();
  meeting.change([&] { meeting.reference_flushing = flushing; });
}

GstFlowReturn take_reference_event(GstPad* pad, GstObject* element, GstEvent* event) {
  GST_DEBUG_OBJECT(pad, "%" GST_PTR_FORMAT, event);
  const EventPtr owned(event);
  if (event->type == GST_EVENT_GAP) return take_reference_gap(pad, element, event);
  ElementState& state = state_of(element);
  const bool handled = guarded(GST_ELEMENT(element), [&] {
    if (GST_EVENT_IS_STICKY(event)) state.reference_cues.add_event(event);
    if (event->type == GST_EVENT_CAPS) state.entry.tap().set_shape(state.reference_cues.shape());
    if (event->type == GST_EVENT_FLUSH_START) {
      GST_INFO_OBJECT(element, "the reference flushes: its audio goes, and the filter stays");
    }
    if (event->type == GST_EVENT_FLUSH_START || event->type == GST_EVENT_FLUSH_STOP) {
      set_reference_flushing(state, event->type == GST_EVENT_FLUSH_START);
      state.entry.tap().discard();
    }
    state.streaming.change_lockstep(
        [=](Lockstep& lockstep) { lockstep.add_reference_event(event); });
  });
  return handled ? GST_FLOW_OK : GST_FLOW_ERROR;
}

gboolean activate_reference(GstPad* /*pad*/, GstObject* element, GstPadMode mode, gboolean active) {
  // GStreamer 1.22 activates a new pad before it gives it a parent.
  if (element != nullptr) set_reference_flushing(state_of(element), active == FALSE);
  return static_cast<gboolean>(mode == GST_PAD_MODE_PUSH);
}

void set_reference_requested(GstElement* element, bool requested) {
  GST_INFO_OBJECT(element, "the ref pad is %s", requested ? "requested" : "released");
  ElementState& state = state_of(element);
  set_reference_flushing(state, !requested);
  guarded(element, [&] {
    state.streaming.change_lockstep(
        [=](Lockstep& lockstep) { lockstep.set_reference_requested(requested); });
    state.entry.change_facts([=](CancellerFacts& facts) { facts.has_reference_pad = requested; });
  });
}

// So a query cannot circle when the output loops back into `ref`.
GstIterator* no_internal_links(GstPad* /*pad*/, GstObject* /*element*/) {
  return gst_iterator_new_single(GST_TYPE_PAD, nullptr);
}

GstAggregatorPad* create_reference_pad(GstAggregator* aggregator, GstPadTemplate* pad_template,
                                       const gchar* /*name*/, const GstCaps* /*caps*/) {
  if (reference_pad_of(aggregator)) return nullptr;
  GstPad* pad = gst_pad_new_from_template(pad_template, kReferencePadName);
  gst_pad_set_chain_function(pad, chain_reference);
  gst_pad_set_event_full_function(pad, take_reference_event);
  gst_pad_set_query_function(pad, gst_pad_query_default);
  gst_pad_set_activatemode_function(pad, activate_reference);
  gst_pad_set_iterate_internal_links_function(pad, no_internal_links);
  hide_from_base_class(aggregator, pad);
  set_reference_requested(GST_ELEMENT(aggregator), true);
  return GST_AGGREGATOR_PAD(pad);
}

void release_reference_pad(GstElement* element, GstPad* pad) {
  gst_pad_set_active(pad, FALSE);  // Waits until its thread has left the element.
  set_reference_requested(element, false);
  GST_ELEMENT_CLASS(base_class())->release_pad(element, pad);
}

}  // namespace

void install_reference_pad(GstAggregatorClass* aggregator_class) {
  aggregator_class->create_new_pad = create_reference_pad;
  GST_ELEMENT_CLASS(aggregator_class)->release_pad = release_reference_pad;
}

ObjectPtr<GstPad> reference_pad_of(GstAggregator* aggregator) {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(GST_ELEMENT(aggregator), kReferencePadName));
}

void hide_from_base_class(GstAggregator* aggregator, GstPad* reference_pad) {
  base_class()->sink_event(aggregator, GST_AGGREGATOR_PAD(reference_pad), gst_event_new_eos());
}

}  // namespace echocancel::gst
