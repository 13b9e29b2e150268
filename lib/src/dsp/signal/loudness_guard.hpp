#pragma once

#include "dsp/signal/conditioning.hpp"

namespace echocancel::dsp {

/// Scales down what is about to be subtracted from one channel, where it would make it louder.
class LoudnessGuard {
 public:
  /// Both are followed by zeros up to a multiple of kLanes.
  void limit(const float* mic, float* removed, int samples);

 private:
  /// The energy lately removed. A hop may add some of it back, since a talker and the echo now and
  /// then cancel each other in the microphone.
  float credit_ = 0;
  DcBlocker offset_ = DcBlocker::for_microphone();
};

}  // namespace echocancel::dsp
