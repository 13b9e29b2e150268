#pragma once

#include <gst/gst.h>

#include <csignal>

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

/// Makes the demuxers that gst-libav takes from FFmpeg (APE, TTA, NUT and others) notice the end of
/// the file, wherever `pipeline` comes to hold one.
///
/// In GStreamer 1.22 they report the end to FFmpeg as a read of 0 bytes. FFmpeg 5 takes that for
/// "nothing yet", and reads again for ever. A failed read does end its loop.
void let_libav_demuxers_end(GstElement* pipeline);

/// Tells a `parsebin` if the file is NUT, which GStreamer 1.26 can demux but not recognise.
void announce_nut(const InputFile& file, GstElement* parser);

/// In GStreamer 1.26.2 those demuxers follow a null pointer when FFmpeg refuses a header. While
/// this lives, that ends the command with one line and the status 1. No output has been opened when
/// an input is first read, so nothing is left behind.
class RefusedHeaderGuard {
 public:
  RefusedHeaderGuard(const InputFile& file, GstElement* pipeline);
  RefusedHeaderGuard(const RefusedHeaderGuard&) = delete;
  RefusedHeaderGuard& operator=(const RefusedHeaderGuard&) = delete;
  ~RefusedHeaderGuard();

 private:
  GstElement* pipeline_;
  gulong watch_;
  struct sigaction earlier_ {};
};

}  // namespace echocancel::tool
