#pragma once

#include <cstdint>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel::suppress {

/// Learns the room's steady noise, and fills with it the holes that suppressing echo leaves.
class ComfortNoise {
 public:
  ComfortNoise(const dsp::FrameFormat& format, std::uint32_t seed);

  /// Learns from the bins that the network shows to hold neither echo nor a talker.
  void learn(dsp::ConstSpectrum mic, dsp::ConstSpectrum error, const float* without_echo,
             const float* talker_only, float voice_probability);

  /// Subtracts from `removed` the noise that `gain` takes away, times `level`.
  void fill(const float* gain, float level, dsp::Spectrum removed);

  /// Of the noise, in each bin.
  [[nodiscard]] const float* power() const { return power_.data(); }

 private:
  void forget_if_stopped(dsp::ConstSpectrum mic, dsp::ConstSpectrum error);
  void fit_under(dsp::ConstSpectrum mic, dsp::ConstSpectrum error);

  int bins_;
  int stride_;
  int low_stride_;
  std::uint32_t random_;
  int frames_ = 0;
  /// From 0 to 1, that the noise which was learnt is still there.
  float belief_ = 1;
  dsp::Floats power_;
  /// The same, lowered where this frame is quieter.
  dsp::Floats frame_power_;
  dsp::Floats recent_power_;
  /// Follows the least that is heard. It falls at once, and rises slowly.
  dsp::Floats ceiling_;
  /// How many frames' worth each bin's power rests on.
  dsp::Floats evidence_;
};

}  // namespace echocancel::suppress
