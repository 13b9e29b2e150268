#include "reference/cue_reader.hpp"

#include <utility>

#include "common/errors.hpp"
#include "common/log.hpp"
#include "common/running_time.hpp"

namespace echocancel::gst {

CueReader::CueReader(GstObject* owner, FindRoute find_route)
    : owner_(owner), find_route_(find_route) {
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  gst_segment_init(&since_first_stamp_, GST_FORMAT_UNDEFINED);
}

void CueReader::add_event(GstEvent* event) {
  if (event->type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    GST_INFO_OBJECT(owner_, "the reference is %" GST_PTR_FORMAT, caps);
    format_ = AudioFormat(caps);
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

Block CueReader::read(GstBuffer* buffer, GstPad* pad) {
  GST_LOG_OBJECT(owner_, "reference %" GST_PTR_FORMAT, buffer);
  if (shape().rate_hz == 0) throw FormatError("the reference has audio before caps");
  if (!route_) route_ = find_route_(pad);
  session::Cue cue{.stamp = stamp_of(buffer, segment_),
                   .replaces = std::exchange(starts_stream_, false),
                   .route = *route_};
  const bool is_stamped = GST_BUFFER_PTS_IS_VALID(buffer);
  if (is_stamped && std::exchange(resync_, false)) cue.stamp.exact = true;
  // As an appsrc's is by default.
  if (is_stamped && segment_.format != GST_FORMAT_TIME) {
    if (since_first_stamp_.format != GST_FORMAT_TIME) {
      gst_segment_init(&since_first_stamp_, GST_FORMAT_TIME);
      since_first_stamp_.start = buffer->pts;
    }
    cue.stamp.time_ns = running_time_ns(since_first_stamp_, buffer->pts);
    cue.spaced = true;
  }
  const std::size_t samples = format_.samples_in(buffer, segment_);
  return {buffer, format_, samples,
          session::to_ns(static_cast<std::int64_t>(samples), shape().rate_hz), cue};
}

std::optional<std::int64_t> CueReader::gap_end_ns(GstEvent* gap) const {
  GST_DEBUG_OBJECT(owner_, "a gap in the reference counts as silence");
  return gst::gap_end_ns(segment_, gap);
}

}  // namespace echocancel::gst
