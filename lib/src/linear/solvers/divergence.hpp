#pragma once

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Compares a filter's error with the microphone over the last third of a second.
class DivergenceWatch {
 public:
  /// True when the filter has to start afresh, which the watch then assumes it does.
  bool has_diverged(dsp::ConstSpectrum mic, dsp::ConstSpectrum error, int stride) {
    dsp::follow(mic_energy_, dsp::energy(mic, stride), tuning::kErrorShareRate);
    dsp::follow(error_energy_, dsp::energy(error, stride), tuning::kErrorShareRate);
    if (error_energy_ <= tuning::kDivergedRatio * mic_energy_) return false;
    error_energy_ = mic_energy_;
    return true;
  }

  [[nodiscard]] float error_share() const {
    return (error_energy_ + dsp::kTinyPower) / (mic_energy_ + dsp::kTinyPower);
  }

 private:
  float mic_energy_ = 0;
  float error_energy_ = 0;
};

}  // namespace echocancel::linear
