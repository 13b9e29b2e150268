#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace echocancel::session {

/// Finds when a live microphone's sample 0 was recorded, as reckoned back from its newest samples.
/// That origin moves later by just as much audio as the microphone loses. A backlog does not move
/// it, and audio that does not come in real time, as from a file, has none.
class CaptureClock {
 public:
  /// Takes the time now, less the length of the audio so far. Gives the origin a few times a
  /// second, while that is steady.
  std::optional<std::int64_t> follow(std::int64_t now_ns, std::int64_t origin_ns);

 private:
  /// The earliest origin in each of the last windows, the newest first. Audio can only be late.
  std::array<std::int64_t, 3> earliest_ns_{};
  std::int64_t windows_ = 0;
  std::int64_t window_start_ns_ = 0;
};

}  // namespace echocancel::session
