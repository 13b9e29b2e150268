#include "separate/unmixer.hpp"

#include "separate/aux_iva.hpp"
#include "tuning/separation.hpp"

namespace echocancel::separate {

Unmixer::Unmixer(const Config& config)
    : format_(config.sample_rate_hz),
      stft_(format_.hop),
      errors_(config.mic_channels, format_.bins),
      overlap_(config.mic_channels, format_.hop),
      long_stft_(config.mic_channels, format_.hop, kStepHops),
      aux_iva_(std::make_unique<AuxIva>(config.mic_channels, long_stft_.bins())),
      crosstalk_(config.mic_channels, format_.bins),
      separated_(config.mic_channels, format_.hop),
      mic_delay_(kDelayHops, separated_),
      echo_delay_(kDelayHops, crosstalk_) {}

Unmixer::~Unmixer() = default;

Separator::Separated Unmixer::process(const Config& config, const dsp::Frames& mic,
                                      std::span<const dsp::FilterEvidence> filter,
                                      dsp::Spectra& echo) {
  for (int channel = 0; channel < mic.channels(); ++channel) {
    dsp::subtract(mic.spectrum(channel), echo[channel], errors_[channel], format_.stride);
    stft_.synthesise(errors_[channel], overlap_[channel], long_stft_.advance(channel));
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
    dsp::subtract(spectrum, echo[channel], errors_[channel], format_.stride);
  }
  return {separated_, filter};
}

void Unmixer::learn(int channel, const float* talker_gains, float voice_probability) {
  if (voice_probability < tuning::kChannelVoiceProbability) return;
  const float energy = dsp::sum(format_.low_stride, [=, error = errors_[channel]](int k) {
    return norm(talker_gains[k] * error[k]);
  });
  dsp::follow(talker_energies_[channel], energy, tuning::kChannelEnergyRate);
  if (channel + 1 < errors_.rows()) return;
  const auto most = std::ranges::max_element(talker_energies_);
  if (talker_channel_ < 0 ||
      *most > tuning::kChannelLeadRatio * talker_energies_[talker_channel_]) {
    talker_channel_ = static_cast<int>(most - talker_energies_.begin());
  }
}

}  // namespace echocancel::separate
