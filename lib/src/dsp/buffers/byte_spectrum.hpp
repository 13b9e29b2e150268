#pragma once

#include <cstdint>

#include "dsp/arithmetic/vector.hpp"

namespace echocancel::dsp {

/// A view of a spectrum whose parts lie from -1 to 1, in a quarter of the room.
struct ByteSpectrum {
  static constexpr float kStepsToOne = 127;

  const std::int8_t* re = nullptr;
  const std::int8_t* im = nullptr;

  static std::int8_t to_byte(float part) {
    return static_cast<std::int8_t>(static_cast<std::int32_t>(kStepsToOne * part + 128.5F) - 128);
  }

  Complex operator[](int bin) const {
    return 1 / kStepsToOne * Complex{static_cast<float>(re[bin]), static_cast<float>(im[bin])};
  }
  [[nodiscard]] ByteSpectrum from(int bin) const { return {re + bin, im + bin}; }
};

template <class V>
ECHOCANCEL_INLINE inline ComplexOf<V> load(ByteSpectrum from, std::ptrdiff_t first) {
  return 1 / ByteSpectrum::kStepsToOne *
         ComplexOf<V>{load_integers<V>(from.re + first), load_integers<V>(from.im + first)};
}

}  // namespace echocancel::dsp
