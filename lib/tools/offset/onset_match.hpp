// Compares a stretch of the microphone's onsets with the reference's. A lag is the frames by which
// the microphone is later.
#pragma once

#include <cstdint>
#include <vector>

#include "tools/offset/sketch.hpp"

namespace echocancel::tool {

/// Correlation coefficients, for the lags from `first_lag` on.
struct LagScores {
  std::int64_t first_lag = 0;
  std::vector<float> scores;

  [[nodiscard]] float at(std::int64_t lag) const;
  /// Of those in `lags`.
  [[nodiscard]] std::int64_t best_lag(FrameRange lags) const;
  /// The lags of the highest local maxima.
  [[nodiscard]] std::vector<std::int64_t> best_peaks(std::size_t count) const;
};

LagScores score_lags(const Sketch& mic, FrameRange heard, const Sketch& reference, FrameRange lags);

/// How well two frames agree, for sums over many.
int agreement(const Sketch::Onsets& heard, const Sketch::Onsets& played);

}  // namespace echocancel::tool
