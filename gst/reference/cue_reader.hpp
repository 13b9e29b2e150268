#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <optional>

#include "common/audio_format.hpp"
#include "session/store.hpp"

namespace echocancel::gst {

/// A buffer of the reference, which it does not own.
struct Block {
  GstBuffer* buffer = nullptr;
  AudioFormat format{};
  std::size_t samples = 0;
  std::int64_t duration_ns = 0;
  session::Cue cue{};
};

/// Reads what the events and buffers on `ref` or at a probe say of the audio's time. For that pad's
/// streaming thread.
class CueReader {
 public:
  using FindRoute = session::Route (*)(GstPad*);

  /// `owner` is named in the log.
  CueReader(GstObject* owner, FindRoute find_route);

  /// Takes a serialized event, and ignores those that say nothing of the audio.
  void add_event(GstEvent* event);
  /// `pad` is where the route is looked for. Throws FormatError.
  Block read(GstBuffer* buffer, GstPad* pad);
  [[nodiscard]] std::optional<std::int64_t> gap_end_ns(GstEvent* gap) const;
  /// Zeros before caps.
  [[nodiscard]] session::Shape shape() const { return format_.shape(); }

 private:
  GstObject* owner_;
  FindRoute find_route_;
  AudioFormat format_;
  GstSegment segment_{};
  GstSegment since_first_stamp_{};
  std::optional<session::Route> route_;  // None at the start of a segment.
  bool resync_ = false;
  bool starts_stream_ = false;
};

}  // namespace echocancel::gst
