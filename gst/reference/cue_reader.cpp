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
    format_.emplace(caps);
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

session::Cue CueReader::read(GstBuffer* buffer, GstPad* pad) {
  GST_LOG_OBJECT(owner_, "reference %" GST_PTR_FORMAT, buffer);
  if (!route_) route_ = find_route_(pad);
  session::Cue cue{.stamp = stamp_of(buffer, segment_),
                   .replaces = std::exchange(starts_stream_, false),
                   .route = *route_};
  if (!GST_BUFFER_PTS_IS_VALID(buffer)) return cue;

  if (std::exchange(resync_, false)) cue.stamp.exact = true;
  // As an appsrc's is by default.
  if (segment_.format != GST_FORMAT_TIME) {
    if (since_first_stamp_.format != GST_FORMAT_TIME) {
      gst_segment_init(&since_first_stamp_, GST_FORMAT_TIME);
      since_first_stamp_.start = buffer->pts;
    }
    cue.stamp.time_ns = running_time_ns(since_first_stamp_, buffer->pts);
    cue.spaced = true;
  }
  return cue;
}

std::optional<std::int64_t> CueReader::gap_end_ns(GstEvent* gap) const {
  GST_DEBUG_OBJECT(owner_, "a gap in the reference counts as silence");
  return gst::gap_end_ns(segment_, gap);
}

const AudioFormat& CueReader::format() const {
  if (!format_) throw FormatError("the reference has audio before caps");
  return *format_;
}

std::int64_t CueReader::duration_ns(GstBuffer* buffer) const {
  return session::to_ns(static_cast<std::int64_t>(samples_in(buffer)), format().shape().rate_hz);
}

}  // namespace echocancel::gst
