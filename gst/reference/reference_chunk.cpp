#include "reference/reference_chunk.hpp"

#include <utility>

#include "common/errors.hpp"
#include "common/log.hpp"

namespace echocancel::gst {

ReferenceDecoder::ReferenceDecoder(GstObject* owner, FindRoute find_route)
    : owner_(owner), find_route_(find_route) {
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  gst_segment_init(&since_first_stamp_, GST_FORMAT_UNDEFINED);
}

void ReferenceDecoder::add_event(GstEvent* event) {
  if (event->type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    GST_INFO_OBJECT(owner_, "the reference is %" GST_PTR_FORMAT, caps);
    converter_.emplace(caps);
  } else if (event->type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(event, &segment_);
    gst_segment_init(&since_first_stamp_, GST_FORMAT_UNDEFINED);
    route_.reset();
    resync_ = true;
  } else if (event->type == GST_EVENT_STREAM_START) {
    starts_stream_ = true;
  } else if (event->type == GST_EVENT_EOS) {
    GST_INFO_OBJECT(owner_, "the reference has ended");
  }
}

ReferenceChunk ReferenceDecoder::decode(GstBuffer* buffer, GstPad* pad) {
  GST_LOG_OBJECT(owner_, "reference %" GST_PTR_FORMAT, buffer);
  if (!converter_) throw FormatError("the reference has audio before caps");
  if (!route_) route_ = find_route_(pad);
  ReferenceChunk chunk;
  chunk.shape = converter_->shape();
  converter_->to_float(buffer, chunk.values);
  chunk.stamp = stamp_of(buffer, segment_);
  chunk.replaces = std::exchange(starts_stream_, false);
  chunk.route = *route_;
  if (!GST_BUFFER_PTS_IS_VALID(buffer)) return chunk;

  if (std::exchange(resync_, false)) chunk.stamp.exact = true;
  if (segment_.format != GST_FORMAT_TIME) {
    if (since_first_stamp_.format != GST_FORMAT_TIME) {
      gst_segment_init(&since_first_stamp_, GST_FORMAT_TIME);
      since_first_stamp_.start = buffer->pts;
    }
    chunk.elapsed_ns = running_time_ns(since_first_stamp_, buffer->pts);
  }
  return chunk;
}

ReferenceChunk ReferenceDecoder::decode_gap(GstEvent* gap) const {
  GST_DEBUG_OBJECT(owner_, "a gap in the reference counts as silence");
  ReferenceChunk chunk;
  chunk.stamp.time_ns = gap_end_ns(segment_, gap);
  chunk.is_gap = true;
  return chunk;
}

}  // namespace echocancel::gst
