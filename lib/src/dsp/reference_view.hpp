#pragma once

#include "dsp/stft.hpp"

namespace echocancel::dsp {

/// What the aligner knows of the reference in this frame, for the stages after it.
struct ReferenceView {
  /// About two hops ahead of its echo.
  const Frames* aligned;
  /// The unaligned reference's recent peak power in each bin, for an echo that is not yet found.
  const float* held_power;
  /// False once the reference has been silent for longer than any echo could take.
  bool may_echo;
  bool locked;
  /// About 1.5 by chance, and 4 or more for an echo.
  float lock_score;
  /// For how long the reference has sounded with no echo found.
  float unlocked_seconds;
};

}  // namespace echocancel::dsp
