#pragma once

#include <memory>

#include "dsp/buffers/delay_line.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/long_stft.hpp"
#include "echocancel/config.hpp"

namespace echocancel::separate {

class AuxIva;

/// The third stage. It finds in each channel the crosstalk: the talkers that belong in the others.
class Separator {
 public:
  /// Frames of 40 ms, as in Na et al. (2021), section 4.2.
  static constexpr int kStepHops = 2;
  /// One more, to turn the linear stage's spectra back into samples.
  static constexpr int kDelayHops = 1 + dsp::LongStft::delay_hops(kStepHops);

  explicit Separator(const Config& config);
  Separator(const Separator&) = delete;
  Separator& operator=(const Separator&) = delete;
  ~Separator();

  /// Returns the microphone's frame from kDelayHops ago, without the crosstalk in its spectrum, and
  /// replaces `echo` by that frame's.
  const dsp::Frames& process(const Config& config, const dsp::Frames& mic, dsp::Spectra& echo);

  void add_crosstalk(dsp::Spectra& removed) const;

 private:
  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Spectra error_;
  dsp::Rows overlap_;
  dsp::LongStft long_stft_;
  std::unique_ptr<AuxIva> aux_iva_;
  dsp::Spectra crosstalk_;
  dsp::Frames separated_;
  dsp::DelayLine<dsp::Frames> mic_delay_;
  dsp::DelayLine<dsp::Spectra> echo_delay_;
};

}  // namespace echocancel::separate
