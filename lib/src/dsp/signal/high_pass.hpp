#pragma once

#include <cmath>
#include <numbers>

namespace echocancel::dsp {

/// A second-order Butterworth high-pass at 80 Hz, as a state-variable filter.
class HighPass {
 public:
  explicit HighPass(int sample_rate_hz)
      : gain_(static_cast<float>(std::tan(std::numbers::pi * kCornerHz / sample_rate_hz))) {}

  /// Fades in or out over one call when `enabled` changes.
  void process(float* samples, int count, bool enabled) {
    if (!enabled && !was_enabled_) return;
    if (!was_enabled_) band_state_ = low_state_ = 0;
    const float feedback = gain_ + std::numbers::sqrt2_v<float>;
    const float scale = 1 / (1 + gain_ * feedback);
    const float start = was_enabled_ ? 1 : 0;
    const float slope = ((enabled ? 1.0F : 0.0F) - start) / static_cast<float>(count);
    for (int i = 0; i < count; ++i) {
      const float high = scale * (samples[i] - feedback * band_state_ - low_state_);
      const float band = gain_ * high + band_state_;
      band_state_ = band + gain_ * high;
      low_state_ += 2 * gain_ * band;
      samples[i] += (start + slope * static_cast<float>(i)) * (high - samples[i]);
    }
    was_enabled_ = enabled;
  }

 private:
  static constexpr double kCornerHz = 80;

  float gain_;
  float band_state_ = 0;
  float low_state_ = 0;
  bool was_enabled_ = false;
};

}  // namespace echocancel::dsp
