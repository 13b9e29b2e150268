#include "linear/hybrid/bin_mixer.hpp"

#include "dsp/signal/voice_band.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

BinMixer::BinMixer(int stride, const tuning::Fitted::Mixer& fitted)
    : stride_(stride),
      fitted_(fitted),
      mean_power_(stride),
      agreement_(stride),
      estimate_power_(stride) {}

void BinMixer::reset() {
  for (dsp::Floats* mean : {&mean_power_, &agreement_, &estimate_power_}) dsp::clear(*mean);
}

void BinMixer::forget_talker(float most_echo_energy) {
  float* mean = mean_power_.data();
  if (dsp::voice_energy(mean) <= tuning::kMixerMeanOfTalkerRatio * most_echo_energy) return;
  dsp::for_each(stride_, [=](int k) { mean[k] *= tuning::kMixerTalkerKept; });
}

dsp::Scratch BinMixer::weigh(dsp::ConstSpectrum signal, dsp::ConstSpectrum estimate) {
  const auto fitted = fitted_;
  std::array<dsp::Scratch, 2> room;
  dsp::Scratch gains;
  float* work = gains.data();
  float* power = room[0].data();
  dsp::for_each(stride_, [=](int k) { work[k] = norm(signal[k]) + norm(signal[k] - estimate[k]); });
  dsp::smooth_bins(work, power, stride_);
  dsp::for_each(stride_, [=, mean = mean_power_.data(), agreement = agreement_.data(),
                          estimated = estimate_power_.data()](int k) {
    dsp::follow(mean[k], power[k], fitted.mean_power_rate);
    const float scale = 1 / (power[k] + fitted.quiet_share * mean[k] + dsp::kTinyPower);
    const float loudness = power[k] / (mean[k] + dsp::kTinyPower);
    const float rate = dsp::min(fitted.rate * (1 + fitted.loud_weight * loudness), 1);
    dsp::follow(agreement[k], scale * dot(signal[k], estimate[k]), rate);
    dsp::follow(estimated[k], scale * norm(estimate[k]), rate);
  });

  float* agreement = room[0].data();
  float* estimated = room[1].data();
  dsp::smooth_bins_widely(agreement_.data(), agreement, stride_);
  dsp::smooth_bins_widely(estimate_power_.data(), estimated, stride_);
  const float band_agreement = dsp::voice_energy(agreement) / dsp::kVoiceBins;
  const float band_estimated = dsp::voice_energy(estimated) / dsp::kVoiceBins;
  power_reduction_ = 2 * band_agreement - band_estimated;

  dsp::for_each(stride_, [=](int k) {
    const float gain =
        (agreement[k] + fitted.whole_band_weight * band_agreement) /
        (estimated[k] + fitted.whole_band_weight * band_estimated + fitted.least_power_share);
    work[k] = dsp::clamp(tuning::kMixerSlope * (gain - fitted.chance_gain), 0, 1);
  });
  return gains;
}

}  // namespace echocancel::linear
