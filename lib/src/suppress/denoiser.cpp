#include "suppress/denoiser.hpp"

#include <array>

namespace echocancel::suppress {

Denoiser::Denoiser(const Config& config)
    : format_(config.sample_rate_hz),
      mics_per_group_(mics_per_group(config)),
      echo_(config.mic_channels, format_.bins),
      errors_(mics_per_group_, format_.bins) {
  groups_.reserve(config.mic_channels / mics_per_group_);
  for (int mic = 0; mic < config.mic_channels; mic += mics_per_group_) {
    groups_.push_back({FeatureExtractor(format_, mics_per_group_)});
  }
}

void Denoiser::note_echo(const Config& config, const dsp::Spectra& echo) {
  if (!config.echo_cancel) return echo_.clear();
  for (int mic = 0; mic < echo_.rows(); ++mic) dsp::copy(echo[mic], echo_[mic], format_.stride);
}

void Denoiser::process(const Config& config, const dsp::Frames& mic, const Suppressor& suppressor,
                       dsp::Spectra& removed) {
  for (int first = 0; Group & group : groups_) {
    std::array<HeardByOne, kMaxChannels> heard;
    for (int i = 0; i < mics_per_group_; ++i) {
      dsp::subtract(mic.spectrum(first + i), echo_[first + i], errors_[i], format_.stride);
      heard[i] = HeardByOne::of(mic.spectrum(first + i), echo_[first + i], errors_[i], {});
    }
    const BinValues& before = suppressor.echo_gains(first);
    const Network::Output output = group.network.run(
        group.features.extract_after(std::span(heard).first(mics_per_group_), before),
        kDenoiserWeights);
    BinValues taken;
    dsp::for_each(kBins, [&, least = least_noise_gain(config)](int k) {
      taken[k] =
          before[k] - dsp::max(output.talker_only[k] * most_gain(before[k]), least * before[k]);
    });
    const dsp::Scratch shares = unpooled(taken, format_.stride);
    for (int i = 0; i < mics_per_group_; ++i) {
      dsp::for_each(format_.stride,
                    [out = removed[first + i], error = errors_[i], share = shares.data()](int k) {
                      out.add(k, share[k] * error[k]);
                    });
    }
    first += mics_per_group_;
  }
}

}  // namespace echocancel::suppress
