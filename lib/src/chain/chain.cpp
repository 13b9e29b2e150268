#include "chain/chain.hpp"

#include <algorithm>

namespace echocancel {

Chain::Chain(const Config& config)
    : lanes_(config),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      mic_(config.mic_channels, format_.hop),
      mic_delay_(linear::row_of(config.algorithm).delay_hops, mic_),
      removed_(config.mic_channels, format_.bins),
      suppressor_(config),
      overlap_(config.mic_channels, format_.hop) {
  if (config.separation == Separation::kAuxIva) separator_.emplace(config);
}

void Chain::process(const dsp::Rows& mic, dsp::Rows& removed) {
  position_ += format_.hop;
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    std::copy_n(mic[channel], format_.hop, mic_.advance(channel));
    mic_.block_dc_and_analyse(stft_, channel);
  }

  events_.set_position(position_);
  heard_ = &mic_delay_.pass(mic_);
  const dsp::FrameEnergies energies =
      lanes_.estimate(position_ / format_.hop - 1, mic_, *heard_, removed_, events_);
  const bool sounding = lanes_.sounding();
  if (sounding) linear_erle_.add(energies);

  if (separator_) heard_ = &separator_->process(config(), *heard_, removed_);

  suppressor_.process(config(), *heard_, context(), removed_);
  if (sounding) total_erle_.add({*heard_, removed_});

  if (separator_) separator_->add_crosstalk(removed_);
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    stft_.synthesise(removed_[channel], overlap_[channel], removed[channel]);
  }
}

Stats Chain::with_erle(Stats stats) const {
  stats.linear_erle_db = linear_erle_.db();
  stats.total_erle_db = total_erle_.db();
  return stats;
}

}  // namespace echocancel
