#pragma once

#include <bit>
#include <cstdint>
#include <type_traits>

#include "dsp/arithmetic/simd.hpp"

// Arithmetic without branches or library calls, so that loops over it vectorise.

namespace echocancel::dsp {

/// Added to a power before dividing by it. Far under 24-bit audio, and its square is still normal.
inline constexpr float kTinyPower = 1e-15F;

/// Mean squares. A reference under -100 dB of full scale is silent, even to 16-bit dither, and a
/// microphone under -140 dB is muted.
inline constexpr float kSilentPower = 1e-10F;
inline constexpr float kMutedPower = 1e-14F;

constexpr float min(float a, float b) { return a < b ? a : b; }
constexpr float max(float a, float b) { return a > b ? a : b; }
constexpr float clamp(float x, float low, float high) { return min(max(x, low), high); }
constexpr float square(float x) { return x * x; }

/// Moves a running mean the share `rate` of the way to `value`.
constexpr void follow(float& mean, float value, float rate) { mean += rate * (value - mean); }

/// For positive normal numbers, within 1e-4.
constexpr float fast_log2(float x) {
  const auto bits = std::bit_cast<std::int32_t>(x);
  const float mantissa = std::bit_cast<float>((bits & 0x007fffff) | 0x3f800000);
  const float z = (mantissa - 1) / (mantissa + 1);
  const float z2 = z * z;
  return static_cast<float>((bits >> 23) - 127) + z * (2.88539F + z2 * (0.95870F + z2 * 0.65320F));
}

/// Within 2e-5 of its value.
constexpr float fast_exp2(float x) {
  const float biased = clamp(x, -126, 126) + 127;
  const auto whole = static_cast<std::int32_t>(biased);
  const float f = biased - static_cast<float>(whole);
  return std::bit_cast<float>(whole << 23) *
         (1 + f * (0.693044F + f * (0.241280F + f * (0.052242F + f * 0.013427F))));
}

constexpr float fast_pow(float base, float exponent) {
  return fast_exp2(exponent * fast_log2(base));
}

/// Of floats, or of vectors of them. std::complex checks its products for NaN, which stops
/// vectorisation.
template <class T>
struct ComplexOf {
  T re{};
  T im{};

  ECHOCANCEL_INLINE friend constexpr ComplexOf operator+(const ComplexOf& a, const ComplexOf& b) {
    return {a.re + b.re, a.im + b.im};
  }
  ECHOCANCEL_INLINE friend constexpr ComplexOf operator-(const ComplexOf& a, const ComplexOf& b) {
    return {a.re - b.re, a.im - b.im};
  }
  template <class Real>
  ECHOCANCEL_INLINE friend constexpr ComplexOf operator*(
      const Real& a,
      const ComplexOf& b) requires(std::is_same_v<Real, T> || std::is_arithmetic_v<Real>) {
    return {a * b.re, a * b.im};
  }
  template <class U>
  ECHOCANCEL_INLINE constexpr ComplexOf operator*(const ComplexOf<U>& b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  /// sum + a·b, in the order that takes four fused operations and no others.
  ECHOCANCEL_INLINE friend constexpr ComplexOf plus_product(const ComplexOf& sum,
                                                            const ComplexOf& a,
                                                            const ComplexOf& b) {
    return {sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
  }
  ECHOCANCEL_INLINE friend constexpr ComplexOf conj(const ComplexOf& a) { return {a.re, -a.im}; }
  /// The real part of a·conj(b).
  ECHOCANCEL_INLINE friend constexpr T dot(const ComplexOf& a, const ComplexOf& b) {
    return a.re * b.re + a.im * b.im;
  }
  ECHOCANCEL_INLINE friend constexpr T norm(const ComplexOf& a) { return dot(a, a); }
};

using Complex = ComplexOf<float>;

}  // namespace echocancel::dsp
