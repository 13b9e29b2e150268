#pragma once

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/stft.hpp"

namespace echocancel::linear {

/// Tells whether the reference has sounded lately enough for its echo to be heard, and how loudly.
class ReferenceActivity {
 public:
  ReferenceActivity(const dsp::FrameFormat& format, int tail_hops);

  void update(const dsp::Frames& reference);

  [[nodiscard]] bool is_active() const { return hops_left_ > 0; }
  /// False as well for a muted microphone, whose zero error would weigh infinitely.
  [[nodiscard]] bool echo_possible(const dsp::Frames& mic, int channel) const {
    return is_active() && mic.newest_power(channel) > dsp::kMutedPower;
  }
  /// Of all channels in each bin, delayed and held a little as a room would. Ahead of its echo, it
  /// would make each onset look like proof of a weak one.
  [[nodiscard]] const float* power() const { return power_.data(); }

 private:
  int tail_hops_;
  int hops_left_ = 0;
  dsp::Rows recent_powers_;
  int oldest_ = 0;
  dsp::Floats power_;
};

}  // namespace echocancel::linear
