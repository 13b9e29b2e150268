// The `mic` pad: into the base class's queue on upstream's thread, and out of it on the element's.
// Where the element is a plain filter, buffers pass that queue by, which saves waking its thread.
#include "common/errors.hpp"
#include "common/log.hpp"
#include "element/pads.hpp"
#include "element/state.hpp"
#include "mic/buffer_part.hpp"

namespace echocancel::gst {
namespace {

/// The same for all of GstAggregator's pads.
std::atomic<GstPadChainFunction> base_chain = nullptr;

constexpr const char* kQueueQuery = "echocancel-queue";

// The base class never learns of a failure, since it would end its thread and the stream.
void clean(GstElement* element, BufferPtr buffer) {
  Streaming& streaming = state_of(element).streaming;
  if (streaming.flow().failed()) return;
  if (guarded(element, [&] { streaming.add_mic_buffer(std::move(buffer)); })) return;
  streaming.flow().fail();
  // What came before still goes out, and a muxer can finish its file.
  guarded(element, [&] { streaming.add_mic_event(EventPtr(gst_event_new_eos())); });
}

// A query returns once it has been through the queue. This kind goes no further.
void await_empty_queue(GstAggregator* aggregator, GstAggregatorPad* pad) {
  const QueryPtr query(gst_query_new_custom(GST_QUERY_DRAIN, gst_structure_new_empty(kQueueQuery)));
  base_class()->sink_query_pre_queue(aggregator, pad, query.get());
}

gboolean dequeue_query(GstAggregator* aggregator, GstAggregatorPad* pad, GstQuery* query) {
  const GstStructure* fields = gst_query_get_structure(query);
  if (fields != nullptr && gst_structure_has_name(fields, kQueueQuery) != FALSE) return TRUE;
  return base_class()->sink_query(aggregator, pad, query);
}

GstFlowReturn chain_mic(GstPad* pad, GstObject* element, GstBuffer* given) {
  ElementState& state = state_of(element);
  BufferPtr buffer(given);
  if (!guarded(GST_ELEMENT(element), [&] { buffer = give_back_if_borrowed(std::move(buffer)); })) {
    return GST_FLOW_ERROR;
  }
  if (state.streaming.is_plain_filter() && state.mic_queue.is_idle()) {
    clean(GST_ELEMENT(element), std::move(buffer));
    return state.streaming.flow().report();
  }
  if (state.mic_queue.is_overfull(state.streaming.latency_property_ns())) {
    await_empty_queue(GST_AGGREGATOR(element), GST_AGGREGATOR_PAD(pad));
  }
  const std::size_t size_bytes = gst_buffer_get_size(buffer.get());
  const GstFlowReturn queued = base_chain.load()(pad, element, buffer.release());
  if (queued != GST_FLOW_OK) return queued;
  state.mic_queue.buffer_queued(size_bytes);
  return state.streaming.flow().report();
}

gboolean start_flush(GstAggregator* aggregator, GstEvent* event) {
  GST_INFO_OBJECT(aggregator, "the microphone flushes: its audio goes, and the filter stays");
  state_of(aggregator).streaming.start_mic_flush();
  return gst_pad_push_event(aggregator->srcpad, event);
}

// While flushing, the element's thread drops what it takes from the queue. Once that is empty,
// nothing from before the flush can come out.
gboolean stop_flush(GstAggregator* aggregator, GstAggregatorPad* pad, GstEvent* event) {
  Streaming& streaming = state_of(aggregator).streaming;
  streaming.start_mic_flush();
  await_empty_queue(aggregator, pad);
  streaming.stop_mic_flush();
  return gst_pad_push_event(aggregator->srcpad, event);
}

GstFlowReturn take_mic_event(GstAggregator* aggregator, GstAggregatorPad* pad, GstEvent* event) {
  GST_DEBUG_OBJECT(pad, "%" GST_PTR_FORMAT, event);
  gboolean handled = FALSE;
  if (event->type == GST_EVENT_FLUSH_START) {
    handled = start_flush(aggregator, event);
  } else if (event->type == GST_EVENT_FLUSH_STOP) {
    handled = stop_flush(aggregator, pad, event);
  } else if (!GST_EVENT_IS_SERIALIZED(event)) {
    handled = gst_pad_push_event(aggregator->srcpad, event);
  } else {
    state_of(aggregator).streaming.flow().queued(event);
    state_of(aggregator).mic_queue.event_queued();
    return base_class()->sink_event_pre_queue(aggregator, pad, event);
  }
  return handled != FALSE ? GST_FLOW_OK : GST_FLOW_ERROR;
}

// A pool's buffers never go downstream, so the pools there are of no use upstream.
gboolean take_mic_query(GstAggregator* aggregator, GstAggregatorPad* pad, GstQuery* query) {
  if (answer_beam_caps(aggregator, GST_PAD(pad), query)) return TRUE;
  return query->type == GST_QUERY_ALLOCATION
             ? FALSE
             : base_class()->sink_query_pre_queue(aggregator, pad, query);
}

gboolean dequeue_event(GstAggregator* aggregator, GstAggregatorPad* pad, GstEvent* event) {
  // The base class measures its queue by these, and forwards neither.
  if (event->type == GST_EVENT_STREAM_START || event->type == GST_EVENT_SEGMENT) {
    base_class()->sink_event(aggregator, pad, gst_event_ref(event));
  }
  EventPtr owned(event);
  return static_cast<gboolean>(guarded(GST_ELEMENT(aggregator), [&] {
    state_of(aggregator).streaming.add_mic_event(std::move(owned));
  }));
}

GstFlowReturn dequeue_buffer(GstAggregator* aggregator, gboolean /*timeout*/) {
  ElementState& state = state_of(aggregator);
  if (BufferPtr buffer{gst_aggregator_pad_pop_buffer(GST_AGGREGATOR_PAD(state.mic_pad))}) {
    const std::size_t size_bytes = gst_buffer_get_size(buffer.get());
    clean(GST_ELEMENT(aggregator), std::move(buffer));
    state.mic_queue.buffer_finished(size_bytes);
  }
  return GST_FLOW_OK;
}

}  // namespace

void install_mic_pad(GstAggregatorClass* aggregator_class) {
  aggregator_class->sink_event_pre_queue = take_mic_event;
  aggregator_class->sink_query_pre_queue = take_mic_query;
  aggregator_class->sink_event = dequeue_event;
  aggregator_class->sink_query = dequeue_query;
  aggregator_class->aggregate = dequeue_buffer;
}

GstPad* add_mic_pad(GstAggregator* aggregator) {
  GstPad* pad = gst_pad_new_from_template(
      gst_element_get_pad_template(GST_ELEMENT(aggregator), kMicPadName), kMicPadName);
  base_chain = GST_PAD_CHAINFUNC(pad);
  gst_pad_set_chain_function(pad, chain_mic);
  GST_PAD_SET_PROXY_CAPS(pad);
  gst_element_add_pad(GST_ELEMENT(aggregator), pad);
  return pad;
}

}  // namespace echocancel::gst
