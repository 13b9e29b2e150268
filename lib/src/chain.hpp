#pragma once

#include "dsp/erle_meter.hpp"
#include "dsp/frame_format.hpp"
#include "dsp/stft.hpp"
#include "stages.hpp"
#include "suppress/suppressor.hpp"

namespace echocancel {

/// Takes one hop of the microphone through the stages.
class Chain {
 public:
  explicit Chain(const Config& config);

  /// Takes the microphone's next hop, a row for each channel. Writes what must be subtracted from
  /// the hop before it, which is exactly zero when there is nothing to remove.
  void process(const dsp::Rows& mic, dsp::Rows& removed);

  [[nodiscard]] Stats stats() const;
  [[nodiscard]] bool voice_detected() const {
    return stages_.config.voice_detection && suppressor_.voice_detected();
  }
  /// The last frame of the microphone, and what was removed from it.
  [[nodiscard]] const dsp::Frames& mic() const { return mic_; }
  [[nodiscard]] const dsp::Spectra& removed() const { return removed_; }
  Stages& stages() { return stages_; }
  [[nodiscard]] const dsp::FrameFormat& format() const { return format_; }

 private:
  Stages stages_;
  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Frames mic_;
  dsp::Spectra removed_;
  suppress::Suppressor suppressor_;
  dsp::Rows overlap_;
  dsp::ErleMeter linear_erle_;
  dsp::ErleMeter total_erle_;
};

}  // namespace echocancel
