#pragma once

#include "dsp/buffers/rows.hpp"
#include "suppress/bands.hpp"
#include "suppress/heard.hpp"

namespace echocancel::suppress {

/// What the phases of the error say, which its powers cannot: a voice's harmonics turn steadily
/// from frame to frame, and a click lies at one moment of its frame.
class Texture {
 public:
  struct Frame {
    /// From -1 to 1: the cosine of the change in each bin's turn since the last frame.
    BinValues steadiness{};
    /// Each bin's conjugate times the bin above. Its angle is the moment at which the energy
    /// lies, and over a band its size nears the power only if that is a short one.
    BinValues moment_re{};
    BinValues moment_im{};
  };

  /// Only the first `bins` are used, at most kFineBins.
  Texture(int mics, int bins) : bins_(bins), errors_(mics, kBins) {}

  Frame describe(Heard heard);

 private:
  int bins_;
  dsp::Spectra errors_;
  BinValues turn_re_{};
  BinValues turn_im_{};
};

}  // namespace echocancel::suppress
