#include "streaming.hpp"

#include <utility>
#include <vector>

namespace echocancel::gst {
namespace {

GstSegment segment_of(GstAggregatorPad* pad) {
  GST_OBJECT_LOCK(pad);
  const GstSegment segment = pad->segment;
  GST_OBJECT_UNLOCK(pad);
  return segment;
}

}  // namespace

Streaming::Streaming(GstAggregator* aggregator, GstAggregatorPad* mic_pad, Settings& settings)
    : aggregator_(aggregator),
      mic_pad_(mic_pad),
      source_(aggregator),
      mic_(settings, reference_.history()) {}

GstFlowReturn Streaming::aggregate() {
  if (gst_aggregator_pad_is_eos(mic_pad_) != FALSE) {
    return GST_FLOW_EOS;
  }
  const bool live = GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(aggregator_));
  std::unique_lock lock(mutex_);
  process_mic_buffer(live);
  // Waiting for the end of a buffer would add up to its length to a live stream's latency.
  std::vector<Output> outputs = mic_.take_output(live);
  lock.unlock();
  return source_.push(std::move(outputs));
}

// The buffer stays on its pad until it is finished, which holds back the events behind it and makes
// the base class call again as soon as more reference comes.
void Streaming::process_mic_buffer(bool live) {
  BufferPtr buffer(gst_aggregator_pad_peek_buffer(mic_pad_));
  if (!buffer) {
    return;
  }
  if (!mic_.busy()) {
    mic_.start_buffer(std::move(buffer), segment_of(mic_pad_));
  }
  const ObjectPtr<GstAggregatorPad> reference_pad(
      GST_AGGREGATOR_PAD(gst_element_get_static_pad(GST_ELEMENT(aggregator_), kReferencePadName)));
  reference_.history().set_ended(!reference_pad ||
                                 gst_aggregator_pad_is_eos(reference_pad.get()) != FALSE);
  while (!mic_.finish_buffer(MicStream::MissingReference::kWait)) {
    if (reference_pad && take_reference_buffer(reference_pad.get())) {
      continue;
    }
    if (!live) {
      return;
    }
    mic_.finish_buffer(MicStream::MissingReference::kTreatAsSilence);
  }
  gst_aggregator_pad_drop_buffer(mic_pad_);
}

bool Streaming::take_reference_buffer(GstAggregatorPad* pad) {
  const BufferPtr buffer(gst_aggregator_pad_pop_buffer(pad));
  if (buffer) {
    reference_.add(buffer.get(), segment_of(pad));
  }
  return buffer != nullptr;
}

void Streaming::handle_mic_event(GstEvent* event) {
  std::unique_lock lock(mutex_);
  if (event->type == GST_EVENT_EOS) {
    mic_.drain();
  } else if (event->type != GST_EVENT_STREAM_START && event->type != GST_EVENT_GAP) {
    mic_.add_event(EventPtr(gst_event_ref(event)));
  }
  const GstClockTime latency_ns = mic_.latency_ns();
  std::vector<Output> outputs = mic_.take_output(false);
  lock.unlock();
  if (event->type == GST_EVENT_CAPS) {
    gst_aggregator_set_latency(aggregator_, latency_ns, latency_ns);
  }
  const GstFlowReturn flow = source_.push(std::move(outputs));
  // The next buffer takes a failure upstream, but after EOS there is none.
  if (event->type == GST_EVENT_EOS && (flow == GST_FLOW_NOT_LINKED || flow < GST_FLOW_EOS)) {
    GST_ELEMENT_FLOW_ERROR(aggregator_, flow);
  }
}

void Streaming::handle_reference_event(GstEvent* event) {
  const std::scoped_lock lock(mutex_);
  if (event->type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    reference_.set_caps(caps);
  } else if (event->type == GST_EVENT_SEGMENT) {
    reference_.start_segment();
  } else if (event->type == GST_EVENT_STREAM_START) {
    // Until now the reference may have counted as ended, and been read ahead as silence.
    reference_.history().set_ended(false);
    mic_.reread_reference();
  }
}

void Streaming::flush_mic() {
  const std::scoped_lock lock(mutex_);
  mic_.flush();
}

void Streaming::flush_reference() {
  const std::scoped_lock lock(mutex_);
  reference_.flush();
  mic_.reread_reference();
}

}  // namespace echocancel::gst
