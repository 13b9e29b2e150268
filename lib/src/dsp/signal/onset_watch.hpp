#pragma once

#include "dsp/arithmetic/scalar.hpp"
#include "tuning/chain.hpp"

namespace echocancel::dsp {

/// Notices a sound that is far louder than anything lately.
class OnsetWatch {
 public:
  /// Takes each frame's energy in the voice band.
  bool is_onset(float energy) {
    const bool onset = energy > tuning::kNewSoundRatio * peak_;
    // It rises slowly too, so that a sound which swells over a few frames stands out.
    peak_ = onset ? energy : clamp(energy, tuning::kNewSoundPeakKept * peak_, 1.1F * peak_);
    return onset;
  }

 private:
  float peak_ = 0;
};

}  // namespace echocancel::dsp
