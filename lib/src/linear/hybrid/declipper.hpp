#pragma once

#include <utility>

#include "dsp/rows.hpp"

namespace echocancel::linear {

/// Puts back the peaks of the echo that a microphone has clipped. A clipped sample says only that
/// the sound was at least that loud, so a prediction beyond it is no error.
class Declipper {
 public:
  explicit Declipper(int hop) : hop_(hop) {}

  /// Writes a hop to `out`, and returns whether the frame that ends with it differs from the
  /// microphone's.
  bool restore(const float* mic, const float* prediction, float gain, float* out) {
    const int count = dsp::padded(hop_);
    highest_ = dsp::max(kPeakKept * highest_, dsp::highest(count, [=](int i) { return mic[i]; }));
    lowest_ = dsp::min(kPeakKept * lowest_, -dsp::highest(count, [=](int i) { return -mic[i]; }));
    dsp::for_each(hop_, [=, high = kNearPeak * highest_, low = kNearPeak * lowest_](int i) {
      const float echo = gain * prediction[i];
      const float raised = mic[i] > high ? dsp::max(mic[i], echo) : mic[i];
      out[i] = mic[i] < low ? dsp::min(mic[i], echo) : raised;
    });
    const bool clipped =
        dsp::sum(count, [=](int i) { return out[i] != mic[i] ? 1.0F : 0.0F; }) >= kLeastSamples;
    if (!clipped) std::copy_n(mic, hop_, out);
    return std::exchange(was_clipped_, clipped) || clipped;
  }

  void clear() { was_clipped_ = false; }

 private:
  /// 0.1 dB a second.
  static constexpr float kPeakKept = 0.9999F;
  /// Resampling and the removal of the offset leave a clipped stretch not quite flat.
  static constexpr float kNearPeak = 0.95F;
  static constexpr float kLeastSamples = 1;

  int hop_;
  float highest_ = 0;
  float lowest_ = 0;
  bool was_clipped_ = false;
};

}  // namespace echocancel::linear
