// Compares a stretch of the microphone's onsets with the reference's.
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

/// `heard` begins at the frame `first`.
LagScores score_lags(std::span<const Sketch::Onsets> heard, std::int64_t first,
                     const Sketch& reference, FrameRange lags);

/// How well two frames agree, for sums over many.
int agreement(const Sketch::Onsets& heard, const Sketch::Onsets& played);

}  // namespace echocancel::tool
