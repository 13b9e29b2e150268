#pragma once

#include <cmath>
#include <cstdint>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/buffers/scratch.hpp"

// Spectra in a quarter of the room. Rounding adds noise 50 dB under a spectrum's largest part, so
// they are for whitened signals and their sums.

namespace echocancel::dsp {

struct ByteSpectrum {
  const std::int8_t* re = nullptr;
  const std::int8_t* im = nullptr;
  /// What a byte of 1 stands for.
  float step = 0;

  Complex operator[](int bin) const {
    return step * Complex{static_cast<float>(re[bin]), static_cast<float>(im[bin])};
  }
  [[nodiscard]] ByteSpectrum from(int bin) const { return {re + bin, im + bin, step}; }
};

template <class V>
ECHOCANCEL_INLINE inline ComplexOf<V> load(ByteSpectrum from, std::ptrdiff_t first) {
  return from.step *
         ComplexOf<V>{load_integers<V>(from.re + first), load_integers<V>(from.im + first)};
}

inline constexpr float kStepsOfAByte = 127;

/// No part may be larger than `most`. It runs inside vectorised(), and returns the step.
template <int kBins>
ECHOCANCEL_INLINE inline float to_bytes(const PartsOf<kBins>& parts, float most,
                                        std::int8_t* bytes) {
  const float scale = kStepsOfAByte / most;
  // A plain loop, since kLanes bytes would hold the compiler to its narrowest vectors.
  ECHOCANCEL_INDEPENDENT
  for (int i = 0; i < 2 * kBins; ++i) {
    bytes[i] = static_cast<std::int8_t>(static_cast<std::int32_t>(scale * parts[i] + 128.5F) - 128);
  }
  return 1 / kStepsOfAByte * most;
}

/// Each has a step of its own. They start as zeros.
template <int kBins>
class ByteSpectra {
 public:
  explicit ByteSpectra(int rows) : bytes_(rows, 2 * kBins), steps_(rows) {}

  ByteSpectrum operator[](int row) const { return {bytes_[row], bytes_[row] + kBins, steps_[row]}; }
  [[nodiscard]] int rows() const { return bytes_.rows(); }
  void clear() { dsp::clear(steps_); }
  void clear(int row) { steps_[row] = 0; }

  /// Inside with_vectors(), sets a row to `vector(k)` from each bin k on, and returns its energy.
  template <class V, class Vector>
  ECHOCANCEL_INLINE float set_vectors(int row, const Vector& vector) {
    PartsOf<kBins> parts;
    V energy{};
    V most = V{} + kTinyPower;
    for (int k = 0; k < kBins; k += kWidth<V>) {
      const ComplexOf<V> value = vector(k);
      store(parts.spectrum(), k, value);
      energy += norm(value);
      most = greater(most, greater(value.re * value.re, value.im * value.im));
    }
    steps_[row] = to_bytes(parts, std::sqrt(-least(-most)), bytes_[row]);
    return total(energy);
  }

  /// Likewise returns its energy.
  float set(int row, ConstSpectrum spectrum) {
    float energy = 0;
    with_vectors([=, this, &energy]<class V>() ECHOCANCEL_INLINE {
      energy = set_vectors<V>(row, [=](int k) ECHOCANCEL_INLINE { return load<V>(spectrum, k); });
    });
    return energy;
  }

 private:
  RowsOf<std::int8_t> bytes_;
  Floats steps_;
};

}  // namespace echocancel::dsp
