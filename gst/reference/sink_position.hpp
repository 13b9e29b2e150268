#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <optional>

#include "session/store.hpp"

namespace echocancel::gst {

/// Whether the pad's thread itself goes on into a sink with a ring buffer.
bool feeds_audio_sink(GstPad* source_pad);
/// Where that sink will write next, as a time in its ring buffer. For the pad's streaming thread.
std::optional<std::int64_t> sink_write_position_ns(GstPad* source_pad);

/// Stamps buffers by where the sink has put them. A sink skips to follow a clock, and chooses a
/// place for audio with no timestamp, and no event tells of either.
class SinkTimeline {
 public:
  /// `position_ns` is the sink's once it has taken the buffer.
  void restamp(session::Cue& cue, std::int64_t duration_ns,
               std::optional<std::int64_t> position_ns);

 private:
  struct End {
    std::int64_t position_ns;
    std::int64_t time_ns;
  };

  std::optional<End> last_;
};

}  // namespace echocancel::gst
