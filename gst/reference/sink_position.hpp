#pragma once

#include <gst/audio/audio.h>

#include <cstdint>
#include <optional>

#include "common/handles.hpp"
#include "session/store.hpp"

namespace echocancel::gst {

/// Stamps buffers by where the sink has put them. A sink skips to follow a clock, and chooses a
/// place for audio with no timestamp, and no event tells of either.
class SinkTimeline {
 public:
  /// Looks for a sink with a ring buffer, into which the pad's thread itself goes on.
  void find_sink(GstPad* source_pad);
  [[nodiscard]] bool has_sink() const { return sink_ != nullptr; }
  /// Once that has taken the buffer.
  void restamp(session::Cue& cue, std::int64_t duration_ns);
  /// The next buffer does not follow on from the last.
  void interrupt() { last_.reset(); }

 private:
  struct End {
    std::int64_t position_ns;
    std::int64_t time_ns;
  };

  ObjectPtr<GstObject> sink_;
  std::optional<End> last_;
};

}  // namespace echocancel::gst
