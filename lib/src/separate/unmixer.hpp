#pragma once

#include <array>
#include <memory>

#include "dsp/buffers/delay_line.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/long_stft.hpp"
#include "separate/separator.hpp"

namespace echocancel::separate {

class AuxIva;

/// Takes from each channel the crosstalk: the talkers that belong in the others.
class Unmixer final : public Separator {
 public:
  /// Frames of 40 ms, as in Na et al. (2021), section 4.2.
  static constexpr int kStepHops = 2;
  /// One more, to turn the linear stage's spectra back into samples.
  static constexpr int kDelayHops = 1 + dsp::LongStft::delay_hops(kStepHops);

  explicit Unmixer(const Config& config);
  ~Unmixer() override;

  Separated process(const Config& config, const dsp::Frames& mic,
                    std::span<const dsp::FilterEvidence> filter, dsp::Spectra& echo) override;
  void learn(int channel, const float* talker_gains, float voice_probability) override;
  [[nodiscard]] int talker_channel() const override { return talker_channel_; }

 private:
  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Spectra errors_;
  dsp::Rows overlap_;
  dsp::LongStft long_stft_;
  std::unique_ptr<AuxIva> aux_iva_;
  dsp::Spectra crosstalk_;
  dsp::Frames separated_;
  dsp::DelayLine<dsp::Frames> mic_delay_;
  dsp::DelayLine<dsp::Spectra> echo_delay_;
  std::array<float, kMaxSeparatedChannels> talker_energies_{};
  int talker_channel_ = -1;
};

}  // namespace echocancel::separate
