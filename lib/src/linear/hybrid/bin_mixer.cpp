#include "linear/hybrid/bin_mixer.hpp"

#include "dsp/arithmetic/smoothing.hpp"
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
  std::array<dsp::Scratch, 2> room;
  dsp::Scratch gains;
  dsp::with_vectors([=, this, fitted = fitted_, bins = stride_, out = gains.data(),
                     near_agreement = room[0].data(), near_estimated = room[1].data(),
                     mean = mean_power_.data(), agreement = agreement_.data(),
                     estimated = estimate_power_.data()]<class V>() ECHOCANCEL_INLINE {
    float* power = out;
    dsp::for_padded(bins,
                    [=](int k) { power[k] = norm(signal[k]) + norm(signal[k] - estimate[k]); });
    dsp::smooth_bins<V>(power, power, bins);
    dsp::for_padded(bins, [=](int k) {
      dsp::follow(mean[k], power[k], fitted.mean_power_rate);
      const float scale = 1 / (power[k] + fitted.quiet_share * mean[k] + dsp::kTinyPower);
      const float loudness = power[k] / (mean[k] + dsp::kTinyPower);
      const float rate = dsp::min(fitted.rate * (1 + fitted.loud_weight * loudness), 1);
      dsp::follow(agreement[k], scale * dot(signal[k], estimate[k]), rate);
      dsp::follow(estimated[k], scale * norm(estimate[k]), rate);
    });

    dsp::smooth_bins_widely<V>(agreement, near_agreement, bins);
    dsp::smooth_bins_widely<V>(estimated, near_estimated, bins);
    const auto band_mean = [](const float* values) ECHOCANCEL_INLINE {
      return dsp::sum_padded(dsp::kVoiceBins,
                             [=](int k) { return values[dsp::kFirstVoiceBin + k]; }) /
             dsp::kVoiceBins;
    };
    const float band_agreement = band_mean(near_agreement);
    const float band_estimated = band_mean(near_estimated);
    power_reduction_ = 2 * band_agreement - band_estimated;

    dsp::for_padded(bins, [=](int k) {
      const float gain = (near_agreement[k] + fitted.whole_band_weight * band_agreement) /
                         (near_estimated[k] + fitted.whole_band_weight * band_estimated +
                          fitted.least_power_share);
      out[k] = dsp::clamp(tuning::kMixerSlope * (gain - fitted.chance_gain), 0, 1);
    });
  });
  return gains;
}

}  // namespace echocancel::linear
