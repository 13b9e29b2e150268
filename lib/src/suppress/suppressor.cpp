#include "suppress/suppressor.hpp"

#include <algorithm>
#include <array>

namespace echocancel::suppress {
namespace {

/// The power that the network's gain is raised to, for each EchoSuppressionLevel.
constexpr float kLowExponent = 0.6F;
constexpr float kModerateExponent = 1.1F;
constexpr float kHighExponent = 2.4F;
/// 1 dB under the room, since a little too much noise is heard sooner than too little.
constexpr float kComfortLevel = 0.9F;

/// The least gain, for each NoiseSuppressionLevel.
constexpr std::array kNoiseGains{0.316F, 0.126F, 0.056F, 0.018F};

/// While an echo is only suspected, a frame of which the network would keep more passes untouched.
constexpr float kMostKeptOfEcho = 0.5F;
constexpr float kDisengageStep = 0.25F;
/// While an echo is doubted, a voice that was this likely, and fades by half in 0.2 s, keeps it
/// off.
constexpr float kVoiceThatOutweighsDoubt = 0.45F;
constexpr float kRecentVoiceKept = 0.97F;
/// The filter spreads its expectation over its span, and the echo comes all at once.
constexpr float kExpectedErrorMargin = 6;

/// The network has heard no speech under 100 Hz, and would keep any echo there as noise.
constexpr int kRumbleBins = 2;

/// While its gains are not used, the network runs only often enough to keep up with the room.
constexpr int kIdleHopsPerRun = 4;

constexpr float kVoiceOnProbability = 0.8F;
constexpr float kVoiceOffProbability = 0.5F;
constexpr int kVoiceOnHops = 3;
constexpr int kVoiceHoldHops = 25;

float noise_gain(const Config& config) {
  return config.noise_suppression
             ? kNoiseGains[static_cast<std::size_t>(config.noise_suppression_level)]
             : 1;
}

void widen(const BinValues& gain, dsp::Floats& wide) {
  unpool(gain, static_cast<int>(wide.size()), wide.data());
  for (int k = 0; k < kRumbleBins; ++k) wide[k] = dsp::min(wide[k], wide[kRumbleBins]);
}

}  // namespace

Suppressor::Suppressor(const Config& config)
    : format_(config.sample_rate_hz),
      without_echo_(format_.stride),
      talker_only_(format_.stride),
      echo_gain_(format_.stride),
      whole_gain_(format_.stride),
      errors_(config.mic_channels, format_.bins) {
  // Separation gives each talker a channel.
  const int mics = config.separation == Separation::kAuxIva ? 1 : config.mic_channels;
  groups_.reserve(config.mic_channels / mics);
  comfort_noises_.reserve(config.mic_channels);
  for (int mic = 0; mic < config.mic_channels; ++mic) {
    if (mic % mics == 0) groups_.push_back({mic, mics, FeatureExtractor(format_, mics)});
    comfort_noises_.emplace_back(format_, mic);
  }
}

const Network::Output& Suppressor::listen(Group& group, const dsp::Frames& mic,
                                          const Context& context, const dsp::Spectra& echo) {
  std::array<HeardByOne, kMaxChannels> heard;
  for (int i = 0, at = group.first_mic; i < group.mics; ++i, ++at) {
    heard[i] = HeardByOne::of(mic.spectrum(at), echo[at], context.filter[at]);
  }
  return group.network.run(group.features.extract(std::span(heard).first(group.mics),
                                                  context.reference, context.belief,
                                                  context.filter[group.first_mic]));
}

bool Suppressor::hears_echo(const Group& group) const {
  float kept = 0;
  float whole = 0;
  for (int mic = group.first_mic; mic < group.first_mic + group.mics; ++mic) {
    const dsp::ConstSpectrum error = errors_[mic];
    kept += dsp::sum(format_.low_stride,
                     [=, gain = without_echo_.data()](int k) { return norm(gain[k] * error[k]); });
    whole += dsp::energy(error, format_.low_stride);
  }
  return kept < kMostKeptOfEcho * whole;
}

bool Suppressor::is_echo(const Group& group, const dsp::EchoBelief& belief) const {
  if (belief.presence == EchoPresence::kPresent) return !belief.doubted;
  if (belief.doubted && group.recent_voice > kVoiceThatOutweighsDoubt) return false;
  return belief.suspected && hears_echo(group);
}

/// A tone has shown that there is an echo, but not where. The network cannot tell the first word
/// of it from a talker, so an error that the filter expects of itself is taken for echo.
void Suppressor::allow_for_unlearnt_path(const Group& group, const dsp::FilterEvidence& filter) {
  if (filter.misadjustment == nullptr) return;
  const float expected =
      dsp::sum(dsp::kVoiceBins,
               [power = filter.misadjustment + dsp::kFirstVoiceBin](int k) { return power[k]; });
  const float error =
      dsp::energy(errors_[group.first_mic].from(dsp::kFirstVoiceBin), dsp::kVoiceBins);
  const float most = dsp::max(1 - kExpectedErrorMargin * expected / (error + dsp::kTinyPower), 0);
  dsp::for_each(format_.stride,
                [=, gain = without_echo_.data()](int k) { gain[k] = dsp::min(gain[k], most); });
}

void Suppressor::choose_gains(const Config& config, float engaged) {
  const std::array exponents{0.0F, kLowExponent, kModerateExponent, kHighExponent};
  const float exponent = exponents[static_cast<std::size_t>(config.echo_suppression_level)];
  dsp::for_each(format_.stride, [=, least = noise_gain(config), without_echo = without_echo_.data(),
                                 talker_only = talker_only_.data(), echo_gain = echo_gain_.data(),
                                 whole_gain = whole_gain_.data()](int k) {
    const float shaped = dsp::fast_pow(dsp::max(without_echo[k], 1e-9F), exponent);
    echo_gain[k] = 1 - engaged * (1 - shaped);
    whole_gain[k] = dsp::clamp(talker_only[k], least * echo_gain[k], echo_gain[k]);
  });
}

void Suppressor::apply(const Config& config, const Group& group, const dsp::Frames& mic,
                       float voice_probability, dsp::Spectra& removed) {
  choose_gains(config, group.engaged);
  for (int index = group.first_mic; index < group.first_mic + group.mics; ++index) {
    const dsp::Spectrum out = removed[index];
    const dsp::ConstSpectrum error = errors_[index];
    dsp::for_each(format_.stride,
                  [=, gain = whole_gain_.data()](int k) { out.add(k, (1 - gain[k]) * error[k]); });
    if (mic.newest_power(index) <= dsp::kMutedPower) continue;
    ComfortNoise& noise = comfort_noises_[index];
    noise.learn(mic.spectrum(index), error, without_echo_.data(), talker_only_.data(),
                voice_probability);
    if (group.engaged > 0) noise.fill(echo_gain_.data(), kComfortLevel * noise_gain(config), out);
  }
}

void Suppressor::process(const Config& config, const dsp::Frames& mic, const Context& context,
                         dsp::Spectra& removed) {
  const bool wanted =
      config.echo_cancel && config.echo_suppression_level != EchoSuppressionLevel::kOff;
  const bool may_echo = wanted && context.belief.delay.within_reach;
  // The first word of an echo that has yet to be found takes all that the network knows.
  const bool settled = context.belief.located || context.belief.presence == EchoPresence::kAbsent;
  const bool idle = settled && !may_echo && std::ranges::all_of(groups_, [](const Group& each) {
                      return each.engaged == 0;
                    });
  idle_hops_ = idle ? (idle_hops_ + 1) % kIdleHopsPerRun : 0;
  const bool needed = (wanted && idle_hops_ == 0) || config.noise_suppression ||
                      config.voice_detection || config.gain_control;

  voice_probability_ = 0;
  for (Group& group : groups_) {
    const Network::Output* output = needed ? &listen(group, mic, context, removed) : nullptr;
    if (!wanted) group.engaged = 0;
    for (int index = group.first_mic; index < group.first_mic + group.mics; ++index) {
      if (!config.echo_cancel) dsp::clear(removed[index], format_.stride);
      if (needed)
        dsp::subtract(mic.spectrum(index), removed[index], errors_[index], format_.stride);
    }
    if (output == nullptr) continue;
    voice_probability_ = dsp::max(voice_probability_, output->voice_probability);
    widen(output->without_echo, without_echo_);
    widen(output->talker_only, talker_only_);
    group.recent_voice = dsp::max(output->voice_probability, kRecentVoiceKept * group.recent_voice);
    const bool suppress = may_echo && is_echo(group, context.belief);
    group.engaged = suppress ? 1 : dsp::max(group.engaged - kDisengageStep, 0);
    if (context.belief.presence == EchoPresence::kPresent && !context.belief.located) {
      allow_for_unlearnt_path(group, context.filter[group.first_mic]);
    }
    apply(config, group, mic, output->voice_probability, removed);
  }
  detect_voice(voice_probability_);
}

void Suppressor::detect_voice(float probability) {
  likely_voice_hops_ =
      probability > kVoiceOnProbability ? std::min(likely_voice_hops_ + 1, kVoiceOnHops) : 0;
  const bool voice =
      voice_detected() ? probability > kVoiceOffProbability : likely_voice_hops_ == kVoiceOnHops;
  voice_hops_left_ = voice ? kVoiceHoldHops : std::max(voice_hops_left_ - 1, 0);
}

}  // namespace echocancel::suppress
