#pragma once

#include <cstdint>

#include "align/reference_spectra.hpp"
#include "dsp/exchange/echo_belief.hpp"

namespace echocancel::align {

/// Sees where the reference begins again after silence or a hole, and when its echo could come.
class BreakWatch {
 public:
  /// For the microphone's `frame`, while the echo was last `lag` hops late. It fills in all that
  /// the reference alone can tell.
  dsp::ResumedPlayback watch(const ReferenceSpectra& reference, std::int64_t frame, int lag);

  /// The reference's first frame after its last break.
  [[nodiscard]] std::int64_t resumed_frame() const { return resumed_frame_; }

 private:
  std::int64_t resumed_frame_ = 0;
  /// The least lag at which its echo could come.
  int least_lag_ = 0;
  std::int64_t watched_end_ = 0;
};

}  // namespace echocancel::align
