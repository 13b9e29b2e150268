#include "suppress/denoiser.hpp"

#include <array>

#include "dsp/signal/voice_band.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {

Denoiser::Denoiser(const Config& config)
    : format_(config.sample_rate_hz),
      mics_per_group_(mics_per_group(config)),
      left_(mics_per_group_, format_.bins) {
  groups_.reserve(config.mic_channels / mics_per_group_);
  for (int mic = 0; mic < config.mic_channels; mic += mics_per_group_) {
    groups_.push_back({FeatureExtractor(format_, mics_per_group_)});
  }
}

void Denoiser::process(NoiseSuppressionLevel level, const dsp::Frames& mic, dsp::Spectra& removed) {
  const float least_gain = tuning::kNoiseGains[static_cast<std::size_t>(level)];
  for (int first = 0; Group & group : groups_) {
    std::array<HeardByOne, kMaxChannels> heard;
    float energy = 0;
    for (int i = 0; i < mics_per_group_; ++i) {
      dsp::subtract(mic.spectrum(first + i), removed[first + i], left_[i], format_.stride);
      heard[i].error = left_[i];
      energy += dsp::voice_energy(left_[i]);
    }
    const Network::Output output = group.network.run(group.features.extract_without_echo(
        std::span(heard).first(mics_per_group_), group.onsets.is_onset(energy)));
    const dsp::Scratch gains = unpooled(output.talker_only, format_.stride);
    for (int i = 0; i < mics_per_group_; ++i) {
      dsp::for_each(format_.stride,
                    [=, out = removed[first + i], left = left_[i], gain = gains.data()](int k) {
                      out.add(k, (1 - dsp::max(gain[k], least_gain)) * left[k]);
                    });
    }
    first += mics_per_group_;
  }
}

}  // namespace echocancel::suppress
