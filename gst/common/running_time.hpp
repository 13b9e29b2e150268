// GStreamer's times, in the library's terms.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <optional>

#include "session/timing.hpp"

namespace echocancel::gst {

using session::Pace;

/// The running time of a timestamp, negative before the segment's start. It is multiplied by the
/// playback rate, so that a sample lasts as long in it at any speed.
std::optional<std::int64_t> running_time_ns(const GstSegment& segment, GstClockTime timestamp);

/// The running time at which a gap ends.
std::optional<std::int64_t> gap_end_ns(const GstSegment& segment, GstEvent* gap);

session::Stamp stamp_of(const GstBuffer* buffer, const GstSegment& segment);

/// What a LATENCY event says.
int latency_ms_of(GstEvent* latency);

/// The element's topmost bin, only to be compared.
const void* pipeline_of(GstElement* element);
session::TimeBase time_base_of(GstElement* element, const void* pipeline);
/// Its running time. Nothing if it has no clock.
std::optional<std::int64_t> now_ns_of(GstElement* element);

/// Of the source before a sink pad. Nothing if that cannot say.
std::optional<Pace> pace_before(GstPad* sink_pad);
/// Whether that source has a length, as a file does.
bool has_duration(GstPad* sink_pad);

}  // namespace echocancel::gst
