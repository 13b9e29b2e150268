#include "linear/subband_rls.hpp"

#include <cmath>

namespace echocancel::linear {
namespace {

/// Past the echo's strong start, its aliasing is too weak to be worth more weights.
constexpr int kHopsWithFramesBetween = 8;

// The prior follows a room's decay.
constexpr int kLatestPeak = 4;
constexpr float kDecayShare = 0.8F;
constexpr float kLeastPriorShare = 0.002F;

constexpr float kGainRate = 0.03F;
constexpr float kGainFadeRate = 0.01F;
constexpr float kOpeningFadeRate = 0.2F;
/// Relative to the error's gain.
constexpr float kMostRelativeVariance = 10;

/// Covers two reference channels at most, and less as there are more weights to pay for.
int group_size(int weights_per_channel, const Config& config) {
  constexpr int kBudget = 9000;
  const int all_weights = weights_per_channel * config.reference_channels * config.mic_channels;
  const int affordable = std::max(kBudget / all_weights, 4);
  if (affordable < weights_per_channel) return affordable;
  return std::min(affordable / weights_per_channel, 2) * weights_per_channel;
}

}  // namespace

SubbandRls::SubbandRls(const Config& config, const Weighting& weighting)
    : config_(config),
      weighting_(weighting),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      frames_(config.reference_channels, tail_hops(config), format_.bins),
      between_(config.reference_channels, format_.hop),
      frames_between_(config.reference_channels, std::min(frames_.length(), kHopsWithFramesBetween),
                      format_.bins),
      activity_(format_, frames_.length()),
      error_(1, format_.bins),
      error_power_(format_.stride) {
  for (int age = 0; age < frames_.length(); ++age) {
    const int count = age < frames_between_.length() ? 2 : 1;
    shares_.insert(shares_.end(), count,
                   std::pow(kDecayShare, static_cast<float>(std::max(age - kLatestPeak, 0))) +
                       kLeastPriorShare);
  }
  const int weights_per_channel = static_cast<int>(shares_.size());
  const int weights = weights_per_channel * config.reference_channels;
  regressors_.resize(weights);
  for (int channel = 0; channel < config.mic_channels; ++channel) {
    microphones_.push_back(
        {WeightedRls(weights, format_.bins, group_size(weights_per_channel, config)),
         EchoGain(format_.stride, kGainRate, kGainFadeRate),
         dsp::Floats(format_.stride),
         {}});
  }
}

void SubbandRls::set_forgetting_factor(double share_per_10ms) {
  forgetting_ = format_.per_hop(share_per_10ms);
}

void SubbandRls::Microphone::reset() {
  solver.reset();
  error_gain.reset();
  opening = 1;
  dsp::clear(noise_variance);
}

/// After a jump the weights are kept, and opened to undo what they have learnt since.
void SubbandRls::realign(const dsp::Realignment& realignment) {
  for (Microphone& microphone : microphones_) {
    if (realignment.jumped) microphone.opening = 1;
    if (realignment.shifted_hops != 0) microphone.reset();
  }
}

void SubbandRls::push_reference(const dsp::Frames& reference) {
  activity_.update(reference);
  frames_.advance();
  frames_between_.advance();
  for (int channel = 0; channel < reference.channels(); ++channel) {
    dsp::copy(reference.spectrum(channel), frames_.at(channel, 0), format_.stride);
    std::copy_n(reference.samples(channel) + format_.hop / 2, format_.hop,
                between_.advance(channel));
    stft_.analyse(between_.samples(channel), frames_between_.at(channel, 0));
  }
}

void SubbandRls::estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) {
  auto regressor = regressors_.begin();
  for (int channel = 0; channel < frames_.channels(); ++channel) {
    for (int age = 0; age < frames_.length(); ++age) {
      *regressor++ = frames_.at(channel, age);
      if (age < frames_between_.length()) *regressor++ = frames_between_.at(channel, age);
    }
  }
  for (int channel = 0; channel < mic.channels(); ++channel) {
    if (!activity_.echo_possible(mic, channel)) {
      dsp::clear(echo[channel], format_.stride);
      continue;
    }
    microphones_[channel].solver.predict(regressors_, echo[channel]);
    learn(microphones_[channel], mic.spectrum(channel), echo[channel]);
  }
}

void SubbandRls::learn(Microphone& microphone, dsp::ConstSpectrum mic, dsp::Spectrum echo) {
  const dsp::Spectrum error = error_[0];
  float* power = error_power_.data();
  dsp::for_each(format_.stride, [=](int k) {
    error.set(k, mic[k] - echo[k]);
    power[k] = norm(error[k]);
  });
  if (microphone.watch.has_diverged(mic, error, format_.stride)) {
    microphone.reset();
    dsp::clear(echo, format_.stride);
    return;
  }
  float* variance = microphone.noise_variance.data();
  weighting_.noise_variance(config_, power, variance, format_.stride);
  microphone.error_gain.update(variance, activity_.power());

  const float* gain = microphone.error_gain.gain();
  const float process_noise = weighting_.process_noise + microphone.opening;
  microphone.opening *= 1 - kOpeningFadeRate;
  for (int i = 0; i < microphone.solver.weights(); ++i) {
    const float share = shares_[i % shares_.size()];
    microphone.solver.widen(i, share * process_noise, gain);
    microphone.solver.set_limit(i, share * kMostRelativeVariance, gain);
  }
  microphone.solver.update(regressors_, error, variance, forgetting_);
}

}  // namespace echocancel::linear
