#pragma once

#include <cmath>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// An error that runs with or against the estimate is no talker: the echo path has changed. Each
/// bin of the voice band counts alike, however loud.
class PathChangeWatch {
 public:
  /// True once for each change, since a filter that then opens is noisy, and its error runs
  /// against it too.
  bool has_changed(dsp::ConstSpectrum error, dsp::ConstSpectrum echo) {
    const auto band_sum = [e = error.from(dsp::kFirstVoiceBin),
                           y = echo.from(dsp::kFirstVoiceBin)](dsp::ConstSpectrum signal) {
      return dsp::sum(dsp::kVoiceBins, [=, x = signal.from(dsp::kFirstVoiceBin)](int k) {
        return dot(x[k], y[k]) / (norm(e[k]) + norm(y[k]) + dsp::kTinyPower);
      });
    };
    dsp::follow(agreement_, band_sum(error), tuning::kMismatchRate);
    dsp::follow(estimated_, band_sum(echo), tuning::kMismatchRate);
    const float mismatch = std::abs(agreement_) / (estimated_ + tuning::kLeastEstimatedBins);
    const bool changed = settled_ && mismatch > tuning::kNewPathMismatch;
    settled_ = mismatch < (settled_ ? tuning::kNewPathMismatch : tuning::kSettledMismatch);
    return changed;
  }

 private:
  float agreement_ = 0;
  float estimated_ = 0;
  bool settled_ = false;
};

}  // namespace echocancel::linear
