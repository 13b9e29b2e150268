#pragma once

#include <vector>

#include "dsp/buffers/rows.hpp"

namespace echocancel::dsp {

/// A real transform for vector units, where KissFFT's scalar butterflies would take more time than
/// all else. One Cooley-Tukey step splits it into real transforms of kPoints, done on a vector
/// of them at once, and one transform across their results, done on kLanes of their bins at once.
/// The bin after those is transformed apart, and the rest are mirror images.
class VectorFft {
 public:
  static constexpr int kPoints = 2 * kLanes;
  /// It works on the stack, where all transforms share the same cache lines.
  static constexpr int kMostRows = 64;

  static constexpr bool suits(int size) {
    return size % kPoints == 0 && size <= kMostRows * kPoints;
  }

  /// `size` suits, and has no prime factor above 5.
  explicit VectorFft(int size);

  void forward(const float* samples, Spectrum spectrum) const;
  void inverse(ConstSpectrum spectrum, float* samples) const;

 private:
  struct Pass {
    int radix;
    /// The length of the transforms that earlier passes have finished.
    int done;
    std::vector<Complex> twiddles;
  };

  // A count is an int, or a std::integral_constant.
  template <class Count, class Across>
  void transform(Count rows, const float* samples, Spectrum spectrum, const Across& across) const;
  template <class V, class Count>
  void transform_points(Count rows, const float* samples, float* out, float* alternating) const;
  template <class V, class Count>
  void transform_middle_bin(Count rows, const float* alternating, Spectrum out) const;

  int size_;
  int rows_;
  /// For each kLanes rows, a spectrum for each bin, with a value for each of those rows.
  Spectra row_twiddles_;
  Spectra middle_roots_;
  std::vector<Pass> passes_;
};

}  // namespace echocancel::dsp
