#pragma once

#include "dsp/rows.hpp"
#include "suppress/bands.hpp"
#include "suppress/heard.hpp"

namespace echocancel::suppress {

/// What the phases of the error say, which its powers cannot: a voice's harmonics turn steadily
/// from frame to frame, and a click lies at one moment of its frame.
class Texture {
 public:
  /// Only the first `bins` are used, at most kFineBins.
  Texture(int mics, int bins) : bins_(bins), errors_(mics, kBins) {}

  void add(Heard heard);

  /// From -1 to 1: the cosine of the change in each bin's turn since the last frame.
  [[nodiscard]] const BinValues& steadiness() const { return steadiness_; }

  /// Each bin's conjugate times the bin above. Its angle is the moment at which the energy
  /// lies, and over a band its size nears the power only if that is a short one.
  [[nodiscard]] const BinValues& moment_re() const { return moment_re_; }
  [[nodiscard]] const BinValues& moment_im() const { return moment_im_; }

 private:
  int bins_;
  dsp::Spectra errors_;
  BinValues turn_re_{};
  BinValues turn_im_{};
  BinValues steadiness_{};
  BinValues moment_re_{};
  BinValues moment_im_{};
};

}  // namespace echocancel::suppress
