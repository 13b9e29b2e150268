#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <optional>

#include "common/audio_format.hpp"
#include "session/store.hpp"

namespace echocancel::gst {

/// Reads what the events and buffers on `ref` or at a probe say of the audio's time. For that pad's
/// streaming thread.
class CueReader {
 public:
  using FindRoute = session::Route (*)(GstPad*);

  /// `owner` is named in the log.
  CueReader(GstObject* owner, FindRoute find_route);

  /// Takes a serialized event, and ignores those that say nothing of the audio.
  void add_event(GstEvent* event);
  /// `pad` is where the route is looked for.
  session::Cue read(GstBuffer* buffer, GstPad* pad);
  [[nodiscard]] std::optional<std::int64_t> gap_end_ns(GstEvent* gap) const;

  // These throw a FormatError before caps.
  [[nodiscard]] const AudioFormat& format() const;
  [[nodiscard]] std::size_t samples_in(GstBuffer* buffer) const {
    return format().samples_in(buffer, segment_);
  }
  [[nodiscard]] std::int64_t duration_ns(GstBuffer* buffer) const;

 private:
  GstObject* owner_;
  FindRoute find_route_;
  std::optional<AudioFormat> format_;
  GstSegment segment_{};
  GstSegment since_first_stamp_{};
  std::optional<session::Route> route_;  // None at the start of a segment.
  bool resync_ = false;
  bool starts_stream_ = false;
};

}  // namespace echocancel::gst
