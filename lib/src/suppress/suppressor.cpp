#include "suppress/suppressor.hpp"

#include <array>
#include <numeric>
#include <utility>

namespace echocancel::suppress {
namespace {

/// The power that the network's gain is raised to, for each EchoSuppressionLevel.
constexpr float kLowExponent = 0.8F;
constexpr float kModerateExponent = 1.4F;
constexpr float kHighExponent = 2.4F;
/// 1 dB under the room, since a little too much noise is heard sooner than too little.
constexpr float kComfortLevel = 0.9F;

/// The least gain, for each NoiseSuppressionLevel.
constexpr std::array kNoiseGains{0.316F, 0.126F, 0.056F, 0.018F};

/// By now an echo would have been found, so the reference is playing into a headset.
constexpr float kHeadsetSeconds = 3;
constexpr float kDisengageStep = 0.25F;

/// Above 8 kHz, every bin takes the mean gain from 5.5 to 7.5 kHz.
constexpr int kFirstTopBin = 110;
constexpr int kLastTopBin = 150;

/// The network has heard no speech under 100 Hz, and would keep any echo there as noise.
constexpr int kRumbleBins = 2;

constexpr float kVoiceOnProbability = 0.8F;
constexpr float kVoiceOffProbability = 0.5F;
constexpr int kVoiceOnHops = 3;
constexpr int kVoiceHoldHops = 25;

float noise_gain(const Config& config) {
  return config.noise_suppression
             ? kNoiseGains[static_cast<std::size_t>(config.noise_suppression_level)]
             : 1;
}

}  // namespace

Suppressor::Suppressor(const Config& config)
    : format_(config.sample_rate_hz),
      without_echo_(format_.stride),
      talker_only_(format_.stride),
      error_(1, format_.bins) {
  channels_.reserve(config.mic_channels);
  for (int channel = 0; channel < config.mic_channels; ++channel) {
    channels_.push_back({FeatureExtractor(format_), {}, ComfortNoise(format_, channel)});
  }
}

void Suppressor::widen(const BinValues& gain, dsp::Floats& wide) const {
  const int known = std::min(format_.bins, kBins);
  const float top =
      std::reduce(&gain[kFirstTopBin], &gain[kLastTopBin]) / (kLastTopBin - kFirstTopBin);
  std::fill(std::copy_n(gain.begin(), known, wide.begin()), wide.end(), top);
  for (int k = 0; k < kRumbleBins; ++k) wide[k] = dsp::min(wide[k], wide[kRumbleBins]);
}

/// Leaves the echo's gain in without_echo_, and the whole gain in talker_only_.
void Suppressor::choose_gain(const Config& config) {
  const std::array exponents{0.0F, kLowExponent, kModerateExponent, kHighExponent};
  const float exponent = exponents[static_cast<std::size_t>(config.echo_suppression_level)];
  dsp::for_each(format_.stride, [=, engaged = engaged_, least = noise_gain(config),
                                 echo = without_echo_.data(), whole = talker_only_.data()](int k) {
    const float shaped = dsp::fast_pow(dsp::max(echo[k], 1e-9F), exponent);
    echo[k] = 1 - engaged * (1 - shaped);
    whole[k] = dsp::clamp(whole[k], least * echo[k], echo[k]);
  });
}

void Suppressor::process(const Config& config, const dsp::Frames& mic,
                         const dsp::ReferenceView& reference, dsp::Spectra& removed) {
  const bool wanted =
      config.echo_cancel && config.echo_suppression_level != EchoSuppressionLevel::kOff;
  first_word_.update(reference, voice_detected());
  const bool may_echo = reference.may_echo && !first_word_.talker_goes_on() &&
                        reference.unlocked_seconds < kHeadsetSeconds;
  engaged_ = !wanted ? 0 : (may_echo ? 1 : dsp::max(engaged_ - kDisengageStep, 0));

  float voice_probability = 0;
  for (int index = 0; index < mic.channels(); ++index) {
    const dsp::Spectrum out = removed[index];
    const dsp::ConstSpectrum d = mic.spectrum(index);
    Channel& channel = channels_[index];
    const bool needed = wanted || config.noise_suppression || config.voice_detection;
    const Network::Output* output =
        needed ? &channel.network.run(channel.features.extract(d, out, reference)) : nullptr;
    if (!config.echo_cancel) dsp::clear(out, format_.stride);
    if (output == nullptr) continue;
    voice_probability = dsp::max(voice_probability, output->voice_probability);

    const dsp::Spectrum error = error_[0];
    dsp::for_each(format_.stride, [=](int k) { error.set(k, d[k] - out[k]); });
    widen(output->without_echo, without_echo_);
    widen(output->talker_only, talker_only_);
    const bool muted = mic.newest_power(index) <= dsp::kMutedPower;
    if (!muted) channel.comfort_noise.learn(error, without_echo_.data(), talker_only_.data());
    if (first_word_.echo_due()) dsp::clear(without_echo_);
    choose_gain(config);
    dsp::for_each(format_.stride,
                  [=, gain = talker_only_.data()](int k) { out.add(k, (1 - gain[k]) * error[k]); });
    if (engaged_ > 0 && !muted) {
      channel.comfort_noise.fill(without_echo_.data(), kComfortLevel * noise_gain(config), out);
    }
  }
  if (first_word_.echo_due() && std::exchange(voice_probability, 0) > kVoiceOffProbability) {
    first_word_.spend();
  }
  detect_voice(voice_probability);
}

void Suppressor::detect_voice(float probability) {
  likely_voice_hops_ =
      probability > kVoiceOnProbability ? std::min(likely_voice_hops_ + 1, kVoiceOnHops) : 0;
  const bool voice =
      voice_detected() ? probability > kVoiceOffProbability : likely_voice_hops_ == kVoiceOnHops;
  voice_hops_left_ = voice ? kVoiceHoldHops : std::max(voice_hops_left_ - 1, 0);
}

}  // namespace echocancel::suppress
