#pragma once

#include <cmath>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel::align {

/// How well each bin of the voice band keeps its phase against another signal's, from frame to
/// frame.
class PhaseAgreement {
 public:
  static constexpr float kKept = 0.95F;

  void add(dsp::ConstSpectrum own, dsp::ConstSpectrum other) {
    dsp::for_each(dsp::kVoiceBins, [=, sum = sums_[0], weights = weights_.data()](int k) {
      // By the root of the magnitude, so that neither a few harmonics nor the hiss decide.
      const float weight = std::sqrt(std::sqrt(norm(own[k])));
      const dsp::Complex product = other[k] * conj(own[k]);
      sum.set(k, kKept * sum[k] + weight / (std::sqrt(norm(product)) + dsp::kTinyPower) * product);
      weights[k] = kKept * weights[k] + weight;
    });
  }

  /// From 0 to 1.
  [[nodiscard]] float share() const {
    const float agreed =
        dsp::sum(dsp::kVoiceBins, [sum = sums_[0]](int k) { return std::sqrt(norm(sum[k])); });
    return agreed / whole();
  }

  /// The same, if all bins must have one phase, as they do with no delay between the two.
  [[nodiscard]] float undelayed_share() const {
    const dsp::ConstSpectrum sum = sums_[0];
    const dsp::Complex all{dsp::sum(dsp::kVoiceBins, [=](int k) { return sum.re[k]; }),
                           dsp::sum(dsp::kVoiceBins, [=](int k) { return sum.im[k]; })};
    return std::sqrt(norm(all)) / whole();
  }

  void clear() {
    sums_.clear();
    dsp::clear(weights_);
  }

 private:
  [[nodiscard]] float whole() const {
    return dsp::sum(dsp::kVoiceBins, [all = weights_.data()](int k) { return all[k]; }) +
           dsp::kTinyPower;
  }

  dsp::Spectra sums_{1, dsp::kVoiceBins};
  dsp::Floats weights_ = dsp::Floats(dsp::kVoiceBins);
};

}  // namespace echocancel::align
