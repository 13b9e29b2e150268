#pragma once

#include "dsp/fft.hpp"
#include "dsp/frame_format.hpp"
#include "dsp/stft.hpp"
#include "linear/hybrid/fitted.hpp"

namespace echocancel::linear {

/// Overlap-save frames have no window, so speech's strong low band would leak over the rest. The
/// Kalman filter therefore sees x[n] - kPreEmphasis·x[n - 1] of both signals.
inline constexpr float kPreEmphasis = 0.9F;

/// The reference as the Kalman filters of all microphones need it.
class PartitionedReference {
 public:
  PartitionedReference(const dsp::FrameFormat& format, int channels, int partitions,
                       const Fitted::Reference& fitted);

  void push(const dsp::Frames& reference);

  [[nodiscard]] const dsp::SpectrumHistory& spectra() const { return spectra_; }

  /// The channels after these have never sounded, as when they copy the first.
  [[nodiscard]] int sounded_channels() const { return sounded_channels_; }

  /// From 0 to 1 in each bin: how much of a frame its past does not predict. A held note repeats
  /// one measurement, which a filter with a diagonal covariance would count as many.
  [[nodiscard]] const float* incoherence() const { return incoherence_.data(); }

 private:
  Fitted::Reference fitted_;
  dsp::FrameFormat format_;
  dsp::Fft fft_;
  dsp::Frames emphasised_;
  dsp::SpectrumHistory spectra_;
  dsp::Spectra correlation_;
  dsp::Floats power_;
  dsp::Floats incoherence_;
  int sounded_channels_ = 1;
};

}  // namespace echocancel::linear
