#include "linear/solvers/echo_gain.hpp"

#include "dsp/buffers/scratch.hpp"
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
  float* signal = signal_mean_.data();
  float* reference = reference_mean_.data();
  const float now = dsp::sum(stride_, [=](int k) { return reference_power[k]; }) + dsp::kTinyPower;
  const float fallen = level_ * (1 - fade_rate_);
  level_ = dsp::max(fallen, now);
  // What came before a new peak counts as little as it was loud.
  const float past = fallen / level_;
  const float scale = 1 / level_;
  dsp::for_each(stride_, [=, rate = rate_](int k) {
    // Frames count by how loud the reference is, so a talker in its pauses does not.
    const float x = scale * reference_power[k];
    signal[k] *= past;
    reference[k] *= past;
    const float weight = rate * x / (x + reference[k] + dsp::kTinyPower);
    dsp::follow(signal[k],
                dsp::min(echo_share * scale * signal_power[k], tuning::kMostEchoPowerGain), weight);
    dsp::follow(reference[k], x, weight);
  });
  const float signal_floor =
      tuning::kWholeBandShare * dsp::sum(stride_, [=](int k) { return signal[k]; });
  const float reference_floor =
      tuning::kWholeBandShare * dsp::sum(stride_, [=](int k) { return reference[k]; }) +
      dsp::kTinyPower;
  dsp::Scratch ratios;
  dsp::for_each(stride_, [=, ratio = ratios.data()](int k) {
    ratio[k] = dsp::min((signal[k] + signal_floor) / (reference[k] + reference_floor),
                        tuning::kMostEchoPowerGain);
  });
  dsp::smooth_bins(ratios.data(), gain_.data(), stride_);
}

}  // namespace echocancel::linear
