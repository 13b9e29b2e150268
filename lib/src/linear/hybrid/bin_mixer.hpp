#pragma once

#include "dsp/buffers/rows.hpp"
#include "dsp/buffers/scratch.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Finds, bin by bin, how much of an echo estimate is worth subtracting from a signal. It is a
/// least-squares gain over frames scaled to equal power, so a loud talker does not drown the rest.
class BinMixer {
 public:
  BinMixer(int stride, const tuning::Fitted::Mixer& fitted);

  void reset();
  /// A mean power far over what the echo can have in the voice band holds a talker, and would make
  /// every frame of a weak echo count for nothing.
  void forget_talker(float most_echo_energy);

  /// Returns a gain from 0 to 1 for each bin of `estimate`.
  dsp::Scratch weigh(dsp::ConstSpectrum signal, dsp::ConstSpectrum estimate);

  /// Up to 1: how much subtracting the whole estimate has lately lowered the voice band's bins.
  [[nodiscard]] float power_reduction() const { return power_reduction_; }
  /// From 0 to 1: how far a power reduction is beyond chance.
  [[nodiscard]] float confidence_at(float reduction) const {
    return dsp::clamp(fitted_.confidence_slope * (reduction - fitted_.chance_reduction), 0, 1);
  }

 private:
  int stride_;
  tuning::Fitted::Mixer fitted_;
  float power_reduction_ = 0;
  dsp::Floats mean_power_;
  dsp::Floats agreement_;
  dsp::Floats estimate_power_;
};

}  // namespace echocancel::linear
