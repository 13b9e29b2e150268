#pragma once

#include "dsp/exchange/frame_format.hpp"
#include "separate/late_sound.hpp"
#include "separate/mic_health.hpp"
#include "separate/mvdr.hpp"
#include "separate/separator.hpp"

namespace echocancel::separate {

/// Makes one microphone of an array, which is turned to the talker. It learns from what the linear
/// stage leaves, so it spends nothing on the echo that is cancelled anyway.
class Beamformer final : public Separator {
 public:
  explicit Beamformer(const Config& config);

  const dsp::Frames& for_filters(const dsp::Frames& mic) override;
  Separated process(const Config& config, const dsp::Frames& mic,
                    std::span<const dsp::FilterEvidence> filter, dsp::Spectra& echo) override;
  void learn(int channel, const float* talker_gains, float voice_probability) override;
  [[nodiscard]] int mic_of(int /*channel*/) const override { return health_.healthy().base; }

 private:
  template <class SpectrumOf>
  void mix(const SpectrumOf& spectrum_of, dsp::Spectrum sum) const;
  void mix_errors();
  void describe_filter(std::span<const dsp::FilterEvidence> filter, const dsp::Spectra& echo);

  dsp::FrameFormat format_;
  MicHealth health_;
  dsp::Frames hearing_;
  LateSound late_sound_;
  Mvdr mvdr_;
  /// What the filters leave, what of that rings on from before, and the rest.
  dsp::Spectra errors_;
  dsp::Spectra late_;
  dsp::Spectra fresh_;
  dsp::Spectra weights_;

  // What that one microphone hears, and what a filter would know of it.
  dsp::Frames beam_;
  dsp::Spectra error_;
  dsp::Spectra echo_;
  dsp::Spectra prediction_;
  dsp::Floats misadjustment_;
  dsp::Floats tail_power_;
  dsp::FilterEvidence filter_;
  /// Recent powers of the echo in the beam, and in the base microphone.
  dsp::Floats echo_power_;
  dsp::Floats base_echo_power_;
  /// Likewise for the energy of all but the talker.
  float rest_energy_ = 0;
  float base_rest_energy_ = 0;
};

}  // namespace echocancel::separate
