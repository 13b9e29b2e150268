#pragma once

#include <optional>

#include "dsp/exchange/echo_belief.hpp"

namespace echocancel::linear {

/// EchoGain takes all that sounds along with the reference for echo. Under a talker who is far
/// louder, the filter would then expect so much echo that it learnt nothing but noise. The
/// talker's pauses show this, since an echo cannot be louder than the microphone.
class TalkerDiscount {
 public:
  struct Verdict {
    /// Where this frame holds a full echo: the microphone's energy in the voice band, which is then
    /// no less than the echo's usually is.
    std::optional<float> most_echo_energy;
    /// The share of the echo gain that can be true.
    float of_gain = 1;
    /// The share of this frame's power that is to count as echo.
    float of_frame = 1;
  };

  /// It lowers the gain only until the path is `learnt`, and rests if it had no need to by then.
  Verdict judge(const float* mic_power, const float* reference_power, const float* echo_gain,
                const dsp::EchoBelief& belief, bool learnt);

 private:
  float held_mic_ = 0;
  float last_reference_ = 0;
  float peak_reference_ = 0;
  bool proven_ = false;
};

}  // namespace echocancel::linear
