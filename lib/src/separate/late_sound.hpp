#pragma once

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "separate/mic_health.hpp"

namespace echocancel::separate {

/// Predicts from all microphones' earlier frames what still rings in each, be it of the talker, the
/// noise or the echo. It is the method of weighted prediction error, in the low band.
class LateSound {
 public:
  LateSound(const dsp::FrameFormat& format, int mics);

  /// Takes the next frame, and writes a row for each microphone.
  void predict(const MicSet& set, const dsp::Spectra& frame, dsp::Spectra& late);

 private:
  void learn_and_predict(const dsp::Spectra& frame, dsp::Spectra& late);
  void solve(int first_bin);

  int mics_;
  int bins_;
  /// For each microphone, a few frames that follow each other.
  int inputs_;
  MicSet set_;
  dsp::SpectrumHistory past_;
  /// Of the inputs with each other, as a lower triangle.
  dsp::Spectra covariance_;
  /// These have a row for each input of each microphone's prediction.
  dsp::Spectra correlations_;
  dsp::Spectra weights_;
  /// The bins take turns to be solved.
  int next_bin_ = 0;
};

}  // namespace echocancel::separate
