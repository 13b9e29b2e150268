#pragma once

#include "align/cross_spectra.hpp"

namespace echocancel::align {

/// Beeps and melodies fit many delays, and now one leads and now another. This knows of such a
/// sound while it lasts, and for about a second of other sound.
class RepeatWatch {
 public:
  /// For a frame of this weight.
  void age(float weight) { weight_left_ = dsp::max(weight_left_ - weight, 0); }

  /// While the echo `may_be_jumping`, its old delay and its new one are rivals too.
  void weigh(const CrossSpectra::Peak& peak, bool may_be_jumping) {
    const bool has_rival = peak.rival_score > dsp::max(kRivalScore, kRivalShare * peak.score);
    if (has_rival && (repeats() || !may_be_jumping)) weight_left_ = kLastingWeight;
  }

  [[nodiscard]] bool repeats() const { return weight_left_ > 0; }

  /// It fits at more lags than a few loudspeakers would.
  [[nodiscard]] bool is_tone(const CrossSpectra& cross, const CrossSpectra::Peak& peak) const {
    return repeats() && cross.lags_over(kRivalShare * peak.score) > kMostLagsOfAnEcho;
  }

 private:
  static constexpr float kRivalScore = 6;
  static constexpr float kRivalShare = 0.4F;
  static constexpr float kLastingWeight = 40;
  static constexpr int kMostLagsOfAnEcho = 12;

  float weight_left_ = 0;
};

}  // namespace echocancel::align
