#pragma once

#include <memory>

#include "dsp/buffers/rows.hpp"

struct kiss_fftr_state;

namespace echocancel::dsp {

class VectorFft;

/// The transform of `size` real samples to size / 2 + 1 bins. The inverse undoes it exactly.
class Fft {
 public:
  explicit Fft(int size);

  void forward(const float* samples, Spectrum spectrum);
  void inverse(ConstSpectrum spectrum, float* samples);

 private:
  struct FreePlan {
    void operator()(kiss_fftr_state* plan) const;
  };
  using Plan = std::unique_ptr<kiss_fftr_state, FreePlan>;

  int size_;
  /// Takes KissFFT's place where it is faster.
  std::shared_ptr<const VectorFft> vector_;
  Plan forward_;
  Plan inverse_;
  Floats interleaved_;
};

}  // namespace echocancel::dsp
