#include "separate/separator.hpp"

#include "separate/aux_iva.hpp"

namespace echocancel::separate {

Separator::Separator(const Config& config)
    : format_(config.sample_rate_hz),
      stft_(format_.hop),
      error_(1, format_.bins),
      overlap_(config.mic_channels, format_.hop),
      long_stft_(config.mic_channels, format_.hop, kStepHops),
      aux_iva_(std::make_unique<AuxIva>(config.mic_channels, long_stft_.bins())),
      crosstalk_(config.mic_channels, format_.bins),
      separated_(config.mic_channels, format_.hop),
      mic_delay_(kDelayHops, separated_),
      echo_delay_(kDelayHops, crosstalk_) {}

Separator::~Separator() = default;

const dsp::Frames& Separator::process(const Config& config, const dsp::Frames& mic,
                                      dsp::Spectra& echo) {
  for (int channel = 0; channel < mic.channels(); ++channel) {
    dsp::subtract(mic.spectrum(channel), echo[channel], error_[0], format_.stride);
    stft_.synthesise(error_[0], overlap_[channel], long_stft_.advance(channel));
  }
  long_stft_.process(
      [&](dsp::Spectra& frame) {
        const float kept = format_.per_hop(std::pow(config.forgetting_factor, kStepHops));
        aux_iva_->learn(frame, kept, config.aux_iva_iterations);
        aux_iva_->keep_crosstalk(frame);
      },
      crosstalk_);

  echo = echo_delay_.pass(echo);
  separated_ = mic_delay_.pass(mic);
  for (int channel = 0; channel < mic.channels(); ++channel) {
    const dsp::Spectrum spectrum = separated_.spectrum(channel);
    dsp::subtract(spectrum, crosstalk_[channel], spectrum, format_.stride);
  }
  return separated_;
}

void Separator::add_crosstalk(dsp::Spectra& removed) const {
  for (int channel = 0; channel < removed.rows(); ++channel) {
    dsp::for_each(format_.stride,
                  [out = removed[channel], c = crosstalk_[channel]](int k) { out.add(k, c[k]); });
  }
}

}  // namespace echocancel::separate
