#include "chain/chain.hpp"

#include <algorithm>

namespace echocancel {
namespace {

Config after_separation(Config config) {
  config.mic_channels = output_channels(config);
  return config;
}

}  // namespace

Chain::Chain(const Config& config)
    : lanes_(config),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      mic_(config.mic_channels, format_.hop),
      mic_delay_(linear::row_of(config.algorithm).delay_hops, mic_),
      removed_(config.mic_channels, format_.bins),
      separator_(separate::make_separator(config)),
      suppressor_(after_separation(config)),
      denoiser_(denoiser_for(config)),
      overlap_(output_channels(config), format_.hop) {
  mic_.expect_settling_offsets();
  working_set_.close();
}

std::unique_ptr<suppress::Denoiser> Chain::denoiser_for(const Config& config) {
  if (!config.noise_suppression) return nullptr;
  return dsp::WorkingSet::leave_out(
      [&] { return std::make_unique<suppress::Denoiser>(after_separation(config)); });
}

void Chain::process(const dsp::Rows& mic, dsp::Rows& removed) {
  working_set_.fetch(*this);
  position_ += format_.hop;
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    std::copy_n(mic[channel], format_.hop, mic_.advance(channel));
    mic_.block_dc_and_analyse(stft_, channel);
  }

  events_.set_position(position_);
  heard_ = &mic_delay_.pass(mic_);
  const dsp::Frames& filtered = separator_ ? separator_->for_filters(mic_) : mic_;
  const dsp::FrameEnergies energies =
      lanes_.estimate(position_ / format_.hop - 1, filtered, heard_ == &mic_ ? filtered : *heard_,
                      removed_, events_);
  const bool sounding = lanes_.sounding();
  if (sounding) linear_erle_.add(energies);

  suppress::Context known = context();
  if (separator_) {
    const auto separated = separator_->process(config(), *heard_, known.filter, removed_);
    heard_ = &separated.frames;
    known.filter = separated.filter;
    known.array_gain = separated.array_gain;
  }

  if (config().noise_suppression) denoiser_->note_echo(config(), removed_);
  suppressor_.process(config(), *heard_, known, removed_);
  if (config().noise_suppression) denoiser_->process(config(), *heard_, suppressor_, removed_);
  if (sounding) {
    dsp::FrameEnergies total(*heard_, removed_);
    total.mic = energies.mic *
                (static_cast<float>(heard_->channels()) / static_cast<float>(mic_.channels()));
    total_erle_.add(total);
  }

  for (int channel = 0; channel < heard_->channels(); ++channel) {
    if (separator_) {
      finish_separated(channel, removed[channel]);
    } else {
      stft_.synthesise(removed_[channel], overlap_[channel], removed[channel]);
    }
  }
}

/// It is the output that overlaps from frame to frame here, so that mic_of() may change unheard.
void Chain::finish_separated(int channel, float* removed) {
  separator_->learn(channel, suppressor_.talker_gains(channel).data(), voice_probability());
  const dsp::Spectrum kept = removed_[channel];
  dsp::subtract(heard_->spectrum(channel), removed_[channel], kept, format_.stride);
  stft_.synthesise(kept, overlap_[channel], removed);
  dsp::for_each(format_.hop,
                [=, mic = heard_->samples(channel)](int i) { removed[i] = mic[i] - removed[i]; });
}

bool Chain::removes_echo() const {
  const suppress::Context known = context();
  return config().echo_cancel && known.belief.presence == EchoPresence::kPresent &&
         known.belief.delay.within_reach;
}

Stats Chain::completed(Stats stats) const {
  stats.linear_erle_db = linear_erle_.db();
  stats.total_erle_db = total_erle_.db();
  if (separator_) stats.talker_channel = separator_->talker_channel();
  return stats;
}

}  // namespace echocancel
