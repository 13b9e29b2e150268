#include "common/running_time.hpp"

#include <algorithm>
#include <cmath>

#include "common/handles.hpp"

namespace echocancel::gst {
namespace {

// Over 18 years, and far enough from session::kForeverNs to leave room for sums.
constexpr guint64 kMaxTimeNs = guint64{1} << 59U;

}  // namespace

std::optional<std::int64_t> running_time_ns(const GstSegment& segment, GstClockTime timestamp) {
  if (segment.format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(timestamp)) {
    return std::nullopt;
  }
  guint64 magnitude_ns = 0;
  const int sign =
      gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, timestamp, &magnitude_ns);
  if (sign == 0) {
    return std::nullopt;
  }
  if (segment.rate != 1.0) {
    const double scaled_ns = static_cast<double>(magnitude_ns) * std::abs(segment.rate);
    magnitude_ns = static_cast<guint64>(std::min(scaled_ns, static_cast<double>(kMaxTimeNs)));
  }
  return sign * static_cast<std::int64_t>(std::min(magnitude_ns, kMaxTimeNs));
}

std::optional<std::int64_t> gap_end_ns(const GstSegment& segment, GstEvent* gap) {
  GstClockTime start_ns = 0;
  GstClockTime duration_ns = 0;
  gst_event_parse_gap(gap, &start_ns, &duration_ns);
  return running_time_ns(segment,
                         start_ns + (GST_CLOCK_TIME_IS_VALID(duration_ns) ? duration_ns : 0));
}

int latency_ms_of(GstEvent* latency) {
  GstClockTime latency_ns = 0;
  gst_event_parse_latency(latency, &latency_ns);
  return static_cast<int>(std::min<GstClockTime>(latency_ns / GST_MSECOND, G_MAXINT));
}

session::Stamp stamp_of(const GstBuffer* buffer, const GstSegment& segment) {
  return {running_time_ns(segment, buffer->pts),
          (GST_BUFFER_FLAGS(buffer) & (GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC)) != 0};
}

const void* pipeline_of(GstElement* element) {
  GstObject* top = GST_OBJECT(element);
  ObjectPtr<GstObject> held;
  while (GstObject* parent = gst_object_get_parent(top)) {
    held.reset(parent);
    top = parent;
  }
  return top;
}

session::TimeBase time_base_of(GstElement* element, const void* pipeline) {
  GST_OBJECT_LOCK(element);
  const session::TimeBase base{pipeline, element->clock, element->base_time};
  GST_OBJECT_UNLOCK(element);
  return base;
}

std::optional<std::int64_t> now_ns_of(GstElement* element) {
  const ObjectPtr<GstClock> clock(gst_element_get_clock(element));
  const GstClockTime time_ns = clock ? gst_clock_get_time(clock.get()) : GST_CLOCK_TIME_NONE;
  if (!GST_CLOCK_TIME_IS_VALID(time_ns)) return std::nullopt;
  return GST_CLOCK_DIFF(gst_element_get_base_time(element), time_ns);
}

std::optional<Pace> pace_before(GstPad* sink_pad) {
  const QueryPtr query(gst_query_new_latency());
  if (gst_pad_peer_query(sink_pad, query.get()) == FALSE) return std::nullopt;
  gboolean live = FALSE;
  gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  return live != FALSE ? Pace::kLive : Pace::kFile;
}

bool has_duration(GstPad* sink_pad) {
  gint64 duration_ns = -1;
  return gst_pad_peer_query_duration(sink_pad, GST_FORMAT_TIME, &duration_ns) != FALSE &&
         duration_ns > 0;
}

}  // namespace echocancel::gst
