#pragma once

#include "dsp/buffers/rows.hpp"

namespace echocancel::linear {

/// The power gain from the reference to a signal in each bin, if all that sounds along with the
/// reference is its echo. Real devices span 50 dB, so every prior is relative to such a gain.
class EchoGain {
 public:
  /// The gain moves at `rate` while the reference sounds. What it has seen fades at `fade_rate` in
  /// any case, so that a loud burst does not rule for long.
  EchoGain(int stride, float rate, float fade_rate);

  void reset();
  /// The signal has become so many times as powerful.
  void scale(float power_gain);
  /// Only `echo_share` of the signal's power counts.
  void update(const float* signal_power, const float* reference_power, float echo_share = 1);

  [[nodiscard]] const float* gain() const { return gain_.data(); }

 private:
  int stride_;
  float rate_;
  float fade_rate_;
  /// The reference's recent peak. Both means are relative to it, so a burst fades like any frame.
  float level_ = 0;
  dsp::Floats signal_mean_;
  dsp::Floats reference_mean_;
  dsp::Floats gain_;
};

}  // namespace echocancel::linear
