// Compares two sketches. Two voices may rise and fall alike by chance, but only an echo keeps its
// phase to the reference.
#pragma once

#include <numeric>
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

/// The lags at which the onsets correlate better than at their neighbours, the best first. Their
/// strengths are correlation coefficients. `heard` begins at the frame `first`.
std::vector<Match> onset_peaks(std::span<const Sketch::Onsets> heard, std::int64_t first,
                               const Sketch& reference, FrameRange lags);

/// How well two frames agree, for sums over many.
inline int agreement(const Sketch::Onsets& heard, const Sketch::Onsets& played) {
  return std::inner_product(heard.begin(), heard.end(), played.begin(), 0);
}

/// How many times steadier the phase differences of two runs of frames are than chance makes them.
/// For six seconds of unrelated voices that is 1.0, and seldom over 1.2.
float coherence(std::span<const Sketch::Phases> heard, std::span<const Sketch::Phases> played);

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
  std::vector<Sketch::Phases> phases_;
};

}  // namespace echocancel::tool
