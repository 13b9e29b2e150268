#pragma once

#include <vector>

#include "tools/offset/sketch.hpp"

namespace echocancel::tool {

// A sure match is taken at once, and a likely one if it comes twice.
inline constexpr float kSureStrength = 0.7F;
inline constexpr float kLikelyStrength = 0.3F;

struct Match {
  /// The frames by which the microphone is later.
  double lag = 0;
  /// How far the coherence there stands out. Chance seldom gives 0.3, and a clear echo gives 10.
  float strength = 0;
};

/// The phases of a few seconds of the microphone.
class Stretch {
 public:
  Stretch() = default;
  Stretch(const Sketch& mic, FrameRange frames)
      : frames_(frames), phases_(mic.all(&Sketch::Frame::phases, frames)) {}

  [[nodiscard]] FrameRange frames() const { return frames_; }
  /// The best among a few lags.
  [[nodiscard]] Match match(const Sketch& reference, FrameRange lags) const;

 private:
  FrameRange frames_;
  std::vector<Phases> phases_;
};

}  // namespace echocancel::tool
