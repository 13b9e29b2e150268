#pragma once

#include <gst/gst.h>

namespace echocancel::tool {

/// Makes the demuxers that gst-libav takes from FFmpeg (APE, TTA, NUT and others) notice the end of
/// the file, wherever `pipeline` comes to hold one.
///
/// In GStreamer 1.22 they report the end to FFmpeg as a read of 0 bytes. FFmpeg 5 takes that for
/// "nothing yet", and reads again for ever. A failed read does end its loop.
void let_libav_demuxers_end(GstElement* pipeline);

}  // namespace echocancel::tool
