#include "linear/solvers/echo_gain.hpp"

#include "dsp/arithmetic/smoothing.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

EchoGain::EchoGain(int stride, float rate, float fade_rate)
    : stride_(stride),
      rate_(rate),
      fade_rate_(fade_rate),
      signal_mean_(stride),
      reference_mean_(stride),
      gain_(stride) {}

void EchoGain::reset() {
  level_ = 0;
  dsp::clear(signal_mean_);
  dsp::clear(reference_mean_);
}

void EchoGain::scale(float power_gain) {
  dsp::for_each(stride_, [=, signal = signal_mean_.data()](int k) { signal[k] *= power_gain; });
}

void EchoGain::update(const float* signal_power, const float* reference_power, float echo_share) {
  dsp::with_vectors([=, this, bins = stride_, rate = rate_, signal = signal_mean_.data(),
                     reference = reference_mean_.data(),
                     gain = gain_.data()]<class V>() ECHOCANCEL_INLINE {
    const auto total = [=](const float* power) ECHOCANCEL_INLINE {
      return dsp::sum_padded(bins, [=](int k) { return power[k]; });
    };
    const float fallen = level_ * (1 - fade_rate_);
    level_ = dsp::max(fallen, total(reference_power) + dsp::kTinyPower);
    // What came before a new peak counts as little as it was loud.
    const float past = fallen / level_;
    const float scale = 1 / level_;
    dsp::for_padded(bins, [=](int k) {
      // Frames count by how loud the reference is, so a talker in its pauses does not.
      const float x = scale * reference_power[k];
      signal[k] *= past;
      reference[k] *= past;
      const float weight = rate * x / (x + reference[k] + dsp::kTinyPower);
      dsp::follow(signal[k],
                  dsp::min(echo_share * scale * signal_power[k], tuning::kMostEchoPowerGain),
                  weight);
      dsp::follow(reference[k], x, weight);
    });
    const float signal_floor = tuning::kWholeBandShare * total(signal);
    const float reference_floor = tuning::kWholeBandShare * total(reference) + dsp::kTinyPower;
    dsp::for_padded(bins, [=](int k) {
      gain[k] = dsp::min((signal[k] + signal_floor) / (reference[k] + reference_floor),
                         tuning::kMostEchoPowerGain);
    });
    dsp::smooth_bins<V>(gain, gain, bins);
  });
}

}  // namespace echocancel::linear
