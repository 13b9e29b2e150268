#pragma once

namespace echocancel::dsp {

/// Scales down what is about to be subtracted from one channel, where it would make it louder.
class LoudnessGuard {
 public:
  /// `centred` is `mic` without its offset, which would make a removal seem to add or take energy
  /// by chance. All go on to a multiple of kLanes, and all but `centred` do so with zeros.
  void limit(const float* mic, const float* centred, float* removed, int samples);

 private:
  /// The energy lately removed. A hop may add some of it back, since a talker and the echo now and
  /// then cancel each other in the microphone.
  float credit_ = 0;
};

}  // namespace echocancel::dsp
