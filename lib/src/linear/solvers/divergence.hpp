#pragma once

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Compares a filter's error with the microphone over the last third of a second.
class DivergenceWatch {
 public:
  /// True when the filter has to start afresh, which the watch then assumes it does.
  bool has_diverged(dsp::ConstSpectrum mic, dsp::ConstSpectrum error, int stride) {
    const float mic_energy = dsp::energy(mic, stride);
    const float error_energy = dsp::energy(error, stride);
    newest_share_ = (error_energy + dsp::kTinyPower) / (mic_energy + dsp::kTinyPower);
    dsp::follow(mic_energy_, mic_energy, tuning::kErrorShareRate);
    dsp::follow(error_energy_, error_energy, tuning::kErrorShareRate);
    if (error_energy_ <= tuning::kDivergedRatio * mic_energy_) return false;
    error_energy_ = mic_energy_;
    return true;
  }

  [[nodiscard]] float error_share() const {
    return (error_energy_ + dsp::kTinyPower) / (mic_energy_ + dsp::kTinyPower);
  }

  /// Of the last frame alone.
  [[nodiscard]] float newest_share() const { return newest_share_; }

 private:
  float newest_share_ = 1;
  float mic_energy_ = 0;
  float error_energy_ = 0;
};

}  // namespace echocancel::linear
