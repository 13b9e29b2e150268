#pragma once

#include "dsp/buffers/rough_spectra.hpp"
#include "dsp/buffers/sample_history.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/fft.hpp"
#include "dsp/transforms/stft.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// The reference as the Kalman filters of all microphones need it.
class PartitionedReference {
 public:
  PartitionedReference(const dsp::FrameFormat& format, int channels, int partitions,
                       const tuning::Fitted::Reference& fitted);

  void push(const dsp::Frames& reference);

  /// Says that the frames from `first_age` up to `end_age` were played `factor` times as loud. New
  /// frames take over the gain of the newest, which returns to 1 by itself.
  void scale(int first_age, int end_age, float factor);
  [[nodiscard]] float gain() const { return gain_; }

  [[nodiscard]] const dsp::RoughHistory& spectra() const { return spectra_; }

  /// The channels after these have never sounded, as when they copy the first.
  [[nodiscard]] int sounded_channels() const { return sounded_channels_; }

  /// From 0 to 1 in each bin: how much of a frame its past does not predict. A held note repeats
  /// one measurement, which a filter with a diagonal covariance would count as many.
  [[nodiscard]] const float* incoherence() const { return incoherence_.data(); }

 private:
  tuning::Fitted::Reference fitted_;
  dsp::FrameFormat format_;
  dsp::Fft fft_;
  dsp::SampleHistory emphasised_;
  dsp::RoughHistory spectra_;
  dsp::Spectra correlation_;
  dsp::Floats power_;
  dsp::Floats incoherence_;
  float gain_ = 1;
  int sounded_channels_ = 1;
};

}  // namespace echocancel::linear
