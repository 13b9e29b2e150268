#include "chain.hpp"

#include <utility>

namespace echocancel {

Chain::Chain(const Config& config)
    : stages_(config),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      mic_(config.mic_channels, format_.hop),
      removed_(config.mic_channels, format_.bins),
      suppressor_(config),
      overlap_(config.mic_channels, format_.hop) {}

void Chain::process(const dsp::Rows& mic, dsp::Rows& removed) {
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    std::copy_n(mic[channel], format_.hop, mic_.advance(channel));
    mic_.block_dc_and_analyse(stft_, channel);
  }

  align::Aligner& aligner = *stages_.aligner;
  linear::Filter& filter = *stages_.filter;
  dsp::Realignment realignment = aligner.update(mic_);
  const bool filter_is_new = std::exchange(stages_.filter_is_new, false);
  if (filter_is_new) realignment.found = aligner.stats().delay_locked;
  filter.realign(realignment);
  if (realignment.moved() || filter_is_new) {
    for (int age = linear::tail_hops(stages_.config) + 1; age > 0; --age) {
      filter.push_reference(aligner.read(age));
    }
  }
  const dsp::Frames& reference = aligner.read(0);

  filter.push_reference(reference);
  filter.estimate_echo(mic_, removed_);
  const bool sounding = aligner.sounding();
  if (sounding) linear_erle_.add(mic_, removed_);
  suppressor_.process(stages_.config, mic_, aligner.view(), removed_);
  if (sounding) total_erle_.add(mic_, removed_);

  for (int channel = 0; channel < mic_.channels(); ++channel) {
    stft_.synthesise(removed_[channel], overlap_[channel], removed[channel]);
  }
}

Stats Chain::stats() const {
  Stats stats = stages_.aligner->stats();
  stats.linear_erle_db = linear_erle_.db();
  stats.total_erle_db = total_erle_.db();
  return stats;
}

}  // namespace echocancel
