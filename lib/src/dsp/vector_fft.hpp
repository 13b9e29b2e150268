#pragma once

#include <vector>

#include "dsp/rows.hpp"

namespace echocancel::dsp {

/// A real transform for wide vector units, where KissFFT's scalar butterflies would take half of
/// the canceller's time. One Cooley-Tukey step splits it into transforms of kLanes points, done as
/// matrix products, and one transform across their results, done on all lanes at once.
class VectorFft {
 public:
  /// `size` is a multiple of kLanes, with no prime factor above 5.
  explicit VectorFft(int size);

  void forward(const float* samples, Spectrum spectrum);
  void inverse(ConstSpectrum spectrum, float* samples);

 private:
  struct Pass {
    int radix;
    /// The length of the transforms that earlier passes have finished.
    int done;
    std::vector<Complex> twiddles;
  };

  /// Returns all `size` bins.
  ConstSpectrum transform(const float* samples);
  void transform_lanes(const float* samples, Spectrum out) const;
  template <int kRadix>
  void run(const Pass& pass, ConstSpectrum in, Spectrum out) const;

  int size_;
  int rows_;
  Spectra lane_roots_;
  Spectra row_twiddles_;
  std::vector<Pass> passes_;
  Spectra work_;
};

}  // namespace echocancel::dsp
