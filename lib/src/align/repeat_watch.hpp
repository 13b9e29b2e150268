#pragma once

#include "align/cross_spectra.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

/// Beeps and melodies fit many delays, and now one leads and now another. This knows of such a
/// sound while it lasts, and for about a second of other sound.
class RepeatWatch {
 public:
  /// For a frame of this weight.
  void age(float weight) { weight_left_ = dsp::max(weight_left_ - weight, 0); }

  /// While the echo `may_be_jumping`, its old delay and its new one are rivals too.
  void weigh(const CrossSpectra::Peak& peak, bool may_be_jumping) {
    const bool has_rival =
        peak.rival_score > dsp::max(tuning::kRepeatScore, tuning::kRepeatShare * peak.score);
    if (has_rival && (repeats() || !may_be_jumping)) weight_left_ = tuning::kRepeatWeight;
  }

  [[nodiscard]] bool repeats() const { return weight_left_ > 0; }

  /// It fits at more lags than a few loudspeakers would.
  [[nodiscard]] bool is_tone(const CrossSpectra& cross, const CrossSpectra::Peak& peak) const {
    return repeats() &&
           cross.lags_over(tuning::kRepeatShare * peak.score) > tuning::kMostLagsOfAnEcho;
  }

 private:
  float weight_left_ = 0;
};

}  // namespace echocancel::align
