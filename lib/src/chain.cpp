#include "chain.hpp"

#include <utility>

#include "linear/algorithms.hpp"

namespace echocancel {

Stages::Stages(const Config& config)
    : config(config),
      reference(config.reference_channels, 2 * config.sample_rate_hz),
      reference_hop(config.reference_channels, dsp::FrameFormat(config.sample_rate_hz).hop),
      reference_frames(config.reference_channels, dsp::FrameFormat(config.sample_rate_hz).hop),
      filter(linear::make_filter(config)) {}

void Stages::update_from(Stages& next) noexcept {
  const bool new_reference = next.config.reference_channels != config.reference_channels;
  if (new_reference) {
    next.reference.seek(reference.end());
    std::swap(reference, next.reference);
    std::swap(duplicates, next.duplicates);
    std::swap(reference_hop, next.reference_hop);
    std::swap(reference_frames, next.reference_frames);
  }
  if (new_reference || next.config.algorithm != config.algorithm ||
      next.config.tail_length_ms != config.tail_length_ms ||
      next.config.aux_ica_gamma != config.aux_ica_gamma) {
    std::swap(filter, next.filter);
  }
  config = next.config;
  filter->set_forgetting_factor(config.forgetting_factor);
  next.spent = true;
}

Chain::Chain(const Config& config)
    : stages_(config),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      mic_(config.mic_channels, format_.hop),
      echo_(config.mic_channels, format_.bins),
      overlap_(config.mic_channels, format_.hop) {}

void Chain::process(const dsp::Rows& mic, dsp::Rows& removed) {
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    std::copy_n(mic[channel], format_.hop, mic_.advance(channel));
    mic_.block_dc_and_analyse(stft_, channel);
  }
  dsp::Frames& reference = stages_.reference_frames;
  for (int channel = 0; channel < reference.channels(); ++channel) {
    stages_.reference.read(channel, position_, format_.hop, stages_.reference_hop[channel]);
  }
  stages_.duplicates.silence(stages_.reference_hop);
  for (int channel = 0; channel < reference.channels(); ++channel) {
    std::copy_n(stages_.reference_hop[channel], format_.hop, reference.advance(channel));
    reference.block_dc_and_analyse(stft_, channel);
  }
  position_ += format_.hop;

  stages_.filter->push_reference(reference);
  stages_.filter->estimate_echo(mic_, echo_);
  if (!stages_.config.echo_cancel) echo_.clear();

  for (int channel = 0; channel < mic_.channels(); ++channel) {
    stft_.synthesise(echo_[channel], overlap_[channel], removed[channel]);
  }
}

}  // namespace echocancel
