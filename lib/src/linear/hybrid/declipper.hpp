#pragma once

#include <utility>

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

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
    highest_ = dsp::max(tuning::kClippingPeakKept * highest_,
                        dsp::highest(count, [=](int i) { return mic[i]; }));
    lowest_ = dsp::min(tuning::kClippingPeakKept * lowest_,
                       -dsp::highest(count, [=](int i) { return -mic[i]; }));
    dsp::for_each(hop_, [=, high = tuning::kClippedShareOfPeak * highest_,
                         low = tuning::kClippedShareOfPeak * lowest_](int i) {
      const float echo = gain * prediction[i];
      const float raised = mic[i] > high ? dsp::max(mic[i], echo) : mic[i];
      out[i] = mic[i] < low ? dsp::min(mic[i], echo) : raised;
    });
    const bool clipped = dsp::sum(count, [=](int i) { return out[i] != mic[i] ? 1.0F : 0.0F; }) > 0;
    if (!clipped) std::copy_n(mic, hop_, out);
    return std::exchange(was_clipped_, clipped) || clipped;
  }

  void clear() { was_clipped_ = false; }

 private:
  int hop_;
  float highest_ = 0;
  float lowest_ = 0;
  bool was_clipped_ = false;
};

}  // namespace echocancel::linear
