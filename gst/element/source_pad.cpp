// The `src` pad: what comes from downstream goes to the microphone's source, as through any filter.
#include <optional>

#include "common/log.hpp"
#include "element/pads.hpp"
#include "element/state.hpp"

namespace echocancel::gst {
namespace {

std::optional<guint> group_of(GstPad* pad) {
  const EventPtr start(gst_pad_get_sticky_event(pad, GST_EVENT_STREAM_START, 0));
  guint group = 0;
  return start && gst_event_parse_group_id(start.get(), &group) != FALSE ? std::optional(group)
                                                                         : std::nullopt;
}

bool is_flushing(GstEvent* seek) {
  GstSeekFlags flags = GST_SEEK_FLAG_NONE;
  gst_event_parse_seek(seek, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
  return (flags & GST_SEEK_FLAG_FLUSH) != 0;
}

SeekOutcome seek_reference(GstAggregator* aggregator, GstEvent* seek) {
  ElementState& state = state_of(aggregator);
  const ObjectPtr<GstPad> pad = reference_pad_of(aggregator);
  bool is_new = false;
  state.streaming.change_lockstep(
      [&](Lockstep& lockstep) { is_new = pad && lockstep.pass_seek_to_reference(); });
  if (!is_new) return SeekOutcome::kFollowed;
  // One source may feed both pads. Without a flush to show that, it would play the start twice.
  const std::optional<guint> group = group_of(pad.get());
  if (!is_flushing(seek) && group && group == group_of(state.mic_pad))
    return SeekOutcome::kFollowed;
  if (gst_pad_push_event(pad.get(), gst_event_ref(seek)) != FALSE) return SeekOutcome::kFollowed;
  // A live reference is re-anchored. Any other has no place on the timeline after a flush.
  if (!is_flushing(seek) || state.streaming.is_live()) return SeekOutcome::kUnchanged;
  GST_ELEMENT_WARNING(aggregator, STREAM, FAILED,
                      ("The reference cannot seek, so echo is no longer cancelled"), (nullptr));
  state.entry.tap().discard();
  return SeekOutcome::kLeftBehind;
}

// Nothing is flushed here. The microphone's source does that, if it takes the seek.
gboolean seek_both(GstAggregator* aggregator, const EventPtr& seek) {
  ElementState& state = state_of(aggregator);
  const guint32 seqnum = gst_event_get_seqnum(seek.get());
  if (state.last_seek_seqnum == seqnum) return TRUE;  // It comes once from each sink.
  state.streaming.change_lockstep([=](Lockstep& lockstep) { lockstep.begin_seek(seqnum); });
  const gboolean taken = gst_pad_push_event(state.mic_pad, gst_event_ref(seek.get()));
  GST_INFO_OBJECT(aggregator, "the microphone's source %s a seek", taken ? "took" : "refused");
  if (taken != FALSE) state.last_seek_seqnum = seqnum;
  const SeekOutcome outcome =
      taken != FALSE ? seek_reference(aggregator, seek.get()) : SeekOutcome::kUnchanged;
  state.streaming.change_lockstep([=](Lockstep& lockstep) { lockstep.end_seek(outcome); });
  return taken;
}

void note_playback_latency(GstAggregator* aggregator, GstEvent* event) {
  const int latency_ms = latency_ms_of(event);
  GST_INFO_OBJECT(aggregator, "the pipeline's latency is %d ms, so the echo may be that late",
                  latency_ms);
  state_of(aggregator).entry.tap().set_latency_ms(latency_ms);
}

gboolean take_source_event(GstAggregator* aggregator, GstEvent* event) {
  if (event->type == GST_EVENT_SEEK) return seek_both(aggregator, EventPtr(event));
  if (event->type == GST_EVENT_LATENCY) note_playback_latency(aggregator, event);
  if (event->type == GST_EVENT_RECONFIGURE) state_of(aggregator).streaming.flow().reconfigured();
  return gst_pad_push_event(state_of(aggregator).mic_pad, event);
}

gboolean take_source_query(GstAggregator* aggregator, GstQuery* query) {
  if (answer_beam_caps(aggregator, aggregator->srcpad, query)) return TRUE;
  if (query->type != GST_QUERY_LATENCY) {
    return gst_pad_query_default(aggregator->srcpad, GST_OBJECT(aggregator), query);
  }
  const gboolean answered = base_class()->src_query(aggregator, query);
  // This may be the first that the element hears of being live, with one pad waiting for the other.
  if (answered != FALSE) state_of(aggregator).streaming.follow_latency();
  return answered;
}

// The base class joins its thread after this, which must not be left waiting for the reference.
gboolean activate_source(GstAggregator* aggregator, GstPadMode /*mode*/, gboolean active) {
  Streaming& streaming = state_of(aggregator).streaming;
  active != FALSE ? streaming.stop_mic_flush() : streaming.start_mic_flush();
  return TRUE;
}

// Only `mic` is linked to `src`, so the reference counts towards neither latency nor duration.
GstIterator* link_to_mic(GstPad* /*pad*/, GstObject* element) {
  GValue mic = G_VALUE_INIT;
  g_value_init(&mic, GST_TYPE_PAD);
  g_value_set_object(&mic, state_of(element).mic_pad);
  GstIterator* links = gst_iterator_new_single(GST_TYPE_PAD, &mic);
  g_value_unset(&mic);
  return links;
}

}  // namespace

void install_source_pad(GstAggregatorClass* aggregator_class) {
  aggregator_class->src_event = take_source_event;
  aggregator_class->src_query = take_source_query;
  aggregator_class->src_activate = activate_source;
  // The source pad's caps follow from the microphone's, so there is nothing to choose.
  aggregator_class->negotiate = nullptr;
}

void set_up_source_pad(GstAggregator* aggregator) {
  GST_PAD_SET_PROXY_CAPS(aggregator->srcpad);
  gst_pad_set_iterate_internal_links_function(aggregator->srcpad, link_to_mic);
}

}  // namespace echocancel::gst
