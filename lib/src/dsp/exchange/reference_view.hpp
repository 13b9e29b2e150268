#pragma once

#include "dsp/transforms/stft.hpp"

namespace echocancel::dsp {

/// The reference of this frame, for the stages after the aligner.
struct ReferenceView {
  /// About two hops ahead of its echo.
  const Frames* aligned;
  /// The unaligned reference's recent peak power in each bin, for an echo that is not yet found.
  const float* held_power;
};

}  // namespace echocancel::dsp
