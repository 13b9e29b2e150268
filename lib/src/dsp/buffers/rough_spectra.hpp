#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "dsp/arithmetic/vector.hpp"

// Spectra in half the room. Each part of a bin keeps a float's range and its first 8 bits, which
// adds noise 55 dB under it. The two share a word, so no instruction set needs a conversion.

namespace echocancel::dsp {

namespace detail {

/// Of a float or a vector of them, and as many words.
template <class Words, class Real>
ECHOCANCEL_INLINE inline Words to_rough(const ComplexOf<Real>& value) {
  constexpr std::uint32_t kRounding = 0x8000;
  return ((__builtin_bit_cast(Words, value.re) + kRounding) >> 16U) |
         ((__builtin_bit_cast(Words, value.im) + kRounding) & 0xffff0000U);
}

template <class Real, class Words>
ECHOCANCEL_INLINE inline ComplexOf<Real> from_rough(const Words& words) {
  return {__builtin_bit_cast(Real, words << 16U), __builtin_bit_cast(Real, words & 0xffff0000U)};
}

}  // namespace detail

struct ConstRoughSpectrum {
  const std::uint32_t* bins = nullptr;

  Complex operator[](int bin) const { return detail::from_rough<float>(bins[bin]); }
  [[nodiscard]] ConstRoughSpectrum from(int bin) const { return {bins + bin}; }
};

struct RoughSpectrum {
  std::uint32_t* bins = nullptr;

  Complex operator[](int bin) const { return detail::from_rough<float>(bins[bin]); }
  void set(int bin, Complex value) const { bins[bin] = detail::to_rough<std::uint32_t>(value); }
  operator ConstRoughSpectrum() const { return {bins}; }
};

class RoughSpectra {
 public:
  RoughSpectra(int rows, int bins) : words_(rows, bins) {}

  RoughSpectrum operator[](int row) { return {words_[row]}; }
  ConstRoughSpectrum operator[](int row) const { return {words_[row]}; }
  [[nodiscard]] int rows() const { return words_.rows(); }
  void clear() { words_.fill(0); }

 private:
  RowsOf<std::uint32_t> words_;
};

using RoughHistory = HistoryOf<RoughSpectra>;

template <class V>
ECHOCANCEL_INLINE inline ComplexOf<V> load(ConstRoughSpectrum from, std::ptrdiff_t first) {
  LanesOf<std::uint32_t, V> words;
  std::memcpy(&words, from.bins + first, sizeof(words));
  return detail::from_rough<V>(words);
}

template <class V>
ECHOCANCEL_INLINE inline void store(RoughSpectrum to, std::ptrdiff_t first,
                                    const ComplexOf<V>& values) {
  const auto words = detail::to_rough<LanesOf<std::uint32_t, V>>(values);
  std::memcpy(to.bins + first, &words, sizeof(words));
}

inline void copy(ConstSpectrum from, RoughSpectrum to, int bins) {
  for_each(bins, [=](int k) { to.set(k, from[k]); });
}

inline void copy(ConstRoughSpectrum from, Spectrum to, int bins) {
  for_each(bins, [=](int k) { to.set(k, from[k]); });
}

inline void clear(RoughSpectrum spectrum, int bins) { std::fill_n(spectrum.bins, bins, 0U); }

/// `bins` is a multiple of kLanes.
inline float energy(ConstRoughSpectrum spectrum, int bins) {
  return sum(bins, [=](int k) { return norm(spectrum[k]); });
}

}  // namespace echocancel::dsp
