#include "suppress/suppressor.hpp"

#include <algorithm>
#include <array>

#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

bool suppresses_echo(const Config& config) {
  return config.echo_cancel && config.echo_suppression_level != EchoSuppressionLevel::kOff;
}

bool is_separated(const Config& config) {
  return config.separation != Separation::kNone && config.mic_channels > 1;
}

/// A talker far under the echo loses much to the gains, and a recogniser minds that more than what
/// is left. So under a voice they have a floor, where the filter has done most of the work.
float floor_under_voice(const Config& config, float recent_voice, float left_share) {
  if (config.echo_suppression_level == EchoSuppressionLevel::kHigh) return 0;
  const float voice = (recent_voice - tuning::kLeastVoiceForFloor) /
                      (tuning::kVoiceThatOutweighsDoubt - tuning::kLeastVoiceForFloor);
  const float drowned = dsp::max(1 - left_share / tuning::kDrownedLeftShare, 0);
  return tuning::kMostFloorUnderVoice * dsp::clamp(voice, 0, 1) * drowned;
}

BinValues gains_against_echo(const Config& config, const Network::Output& output, float depth) {
  const std::array exponents{0.0F, tuning::kLowExponent, tuning::kModerateExponent,
                             tuning::kHighExponent};
  const float exponent = exponents[static_cast<std::size_t>(config.echo_suppression_level)];
  BinValues gains;
  dsp::for_each(kBins, [&, exponent, depth](int k) {
    const float shaped = dsp::fast_pow(dsp::max(output.without_echo[k], 1e-9F), exponent);
    gains[k] = 1 - depth * (1 - shaped);
  });
  return gains;
}

}  // namespace

float least_noise_gain(const Config& config) {
  const auto level = static_cast<std::size_t>(config.noise_suppression_level);
  return config.noise_suppression ? tuning::kNoiseGains[level] : 1;
}

Suppressor::Suppressor(const Config& config)
    : format_(config.sample_rate_hz), errors_(config.mic_channels, format_.bins) {
  const int mics = mics_per_group(config);
  groups_.reserve(config.mic_channels / mics);
  comfort_noises_.reserve(config.mic_channels);
  for (int mic = 0; mic < config.mic_channels; ++mic) {
    if (mic % mics == 0) groups_.push_back({Listener(format_, mic, mics)});
    comfort_noises_.emplace_back(format_, mic);
  }
}

/// The echo that the array has removed already is spent on the talker. And comfort noise would put
/// nothing quieter in place of the room's own, under which a recogniser still hears words.
void Suppressor::spare_beam(float array_gain, BinValues& gains) const {
  const float voice =
      dsp::min(groups_[0].listener.recent_voice() / tuning::kVoiceThatOutweighsDoubt, 1);
  const float lift = 1 + voice * (dsp::clamp(array_gain, 1, tuning::kMostLiftAfterArray) - 1);
  const BinValues noise_share =
      pooled(format_.stride, [noise = comfort_noises_[0].power(), error = errors_[0]](int k) {
        return noise[k] / (dsp::max(norm(error[k]), noise[k]) + dsp::kTinyPower);
      });
  dsp::for_each(kBins,
                [&, lift](int k) { gains[k] = dsp::clamp(lift * gains[k], noise_share[k], 1); });
}

void Suppressor::apply(const Config& config, Group& group, const dsp::Frames& mic,
                       const Network::Output& output, const Context& context,
                       dsp::Spectra& removed) {
  const Listener& listener = group.listener;
  const float floor = floor_under_voice(config, listener.recent_voice(), context.belief.left_share);
  BinValues& gains = group.echo_gains;
  gains = gains_against_echo(config, output, group.engaged * (1 - floor));
  if (output_channels(config) < config.mic_channels) spare_beam(context.array_gain, gains);
  const auto wide = [&](const BinValues& gain) { return unpooled(gain, format_.stride); };
  const dsp::Scratch against_echo = wide(gains);
  const dsp::Scratch without_echo = wide(output.without_echo);
  const dsp::Scratch talker_only = wide(output.talker_only);
  for (int index = listener.first_mic(); index < listener.end_mic(); ++index) {
    const dsp::Spectrum out = removed[index];
    const dsp::ConstSpectrum error = errors_[index];
    dsp::for_each(format_.stride,
                  [=, gain = against_echo.data()](int k) { out.add(k, (1 - gain[k]) * error[k]); });
    if (mic.newest_power(index) <= dsp::kMutedPower) continue;
    ComfortNoise& noise = comfort_noises_[index];
    noise.learn(mic.spectrum(index), error, without_echo.data(), talker_only.data(),
                output.voice_probability);
    if (group.engaged == 0) continue;
    noise.fill(against_echo.data(), tuning::kComfortLevel * least_noise_gain(config), out);
  }
}

void Suppressor::suppress(const Config& config, Group& group, const dsp::Frames& mic,
                          const Context& context, dsp::Spectra& removed) {
  Listener& listener = group.listener;
  const dsp::EchoBelief& belief = context.belief;
  Network::Output output = listener.listen(mic, context, removed, errors_);
  // The network would take an echo that has moved for a talker, so it is overruled.
  const bool takes_all_for_echo = belief.may_have_moved && suppresses_echo(config) &&
                                  listener.recent_voice() < tuning::kVoiceThatOutweighsDoubt;
  if (takes_all_for_echo) output = {};
  if (is_separated(config)) {
    dsp::for_each(kBins, [&](int k) {
      group.talker_gains[k] = dsp::min(output.talker_only[k], output.without_echo[k]);
    });
  }
  for (int index = listener.first_mic(); index < listener.end_mic() && !config.echo_cancel;
       ++index) {
    dsp::clear(removed[index], format_.stride);
    dsp::copy(mic.spectrum(index), errors_[index], format_.stride);
  }
  voice_probability_ = dsp::max(voice_probability_, output.voice_probability);
  listener.follow_voice(output.voice_probability);

  const bool engages =
      suppresses_echo(config) && belief.delay.within_reach &&
      (context.advice != nullptr || takes_all_for_echo || listener.hears_echo(belief));
  group.engaged = engages ? 1 : dsp::max(group.engaged - tuning::kDisengageStep, 0);
  apply(config, group, mic, output, context, removed);
}

dsp::Scratch Suppressor::talker_gains(int channel) const {
  return unpooled(group_of(channel).talker_gains, format_.stride);
}

void Suppressor::process(const Config& config, const dsp::Frames& mic, const Context& context,
                         dsp::Spectra& removed) {
  const bool wanted = suppresses_echo(config);
  const bool may_echo = wanted && context.belief.delay.within_reach;
  // The first word of an echo that has yet to be found takes all that the network knows.
  const bool settled = context.belief.located || context.belief.presence == EchoPresence::kAbsent;
  const bool idle = settled && !may_echo && std::ranges::all_of(groups_, [](const Group& each) {
                      return each.engaged == 0;
                    });
  idle_hops_ = idle ? (idle_hops_ + 1) % tuning::kIdleHopsPerRun : 0;
  const bool needed = (wanted && idle_hops_ == 0) || config.voice_detection ||
                      config.gain_control || is_separated(config);

  voice_probability_ = 0;
  for (Group& group : groups_) {
    if (!wanted) group.engaged = 0;
    if (needed) {
      suppress(config, group, mic, context, removed);
    } else {
      group.echo_gains.fill(1);
    }
  }
  if (!needed && !config.echo_cancel) removed.clear();
  voice_.follow(voice_probability_);
}

}  // namespace echocancel::suppress
