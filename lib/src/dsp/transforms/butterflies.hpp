// Short transforms, of a separate signal in each lane of a vector.
#pragma once

#include <array>
#include <utility>

#include "dsp/arithmetic/scalar.hpp"

namespace echocancel::dsp {

template <class C>
ECHOCANCEL_INLINE inline C times_minus_j(const C& a) {
  return {a.im, -a.re};
}

// A butterfly hands each result to `put(leg, value)`. GCC copies a returned array of vectors
// through its integer registers.

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b) {
  put(0, a + b);
  put(1, a - b);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c) {
  const C even = a - 0.5F * (b + c);
  const C odd = 0.866025404F * times_minus_j(b - c);
  put(0, a + (b + c));
  put(1, even + odd);
  put(2, even - odd);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d) {
  const C odd = times_minus_j(b - d);
  put(0, (a + c) + (b + d));
  put(1, (a - c) + odd);
  put(2, (a + c) - (b + d));
  put(3, (a - c) - odd);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d, const C& e) {
  constexpr float kCos72 = 0.309016994F;
  constexpr float kCos144 = -0.809016994F;
  constexpr float kSin72 = 0.951056516F;
  constexpr float kSin144 = 0.587785252F;
  const C even1 = a + kCos72 * (b + e) + kCos144 * (c + d);
  const C even2 = a + kCos144 * (b + e) + kCos72 * (c + d);
  const C odd1 = times_minus_j(kSin72 * (b - e) + kSin144 * (c - d));
  const C odd2 = times_minus_j(kSin144 * (b - e) - kSin72 * (c - d));
  put(0, a + (b + e) + (c + d));
  put(1, even1 + odd1);
  put(2, even2 + odd2);
  put(3, even2 - odd2);
  put(4, even1 - odd1);
}

/// Two of five, joined as Good and Thomas do, with no twiddles.
template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d, const C& e, const C& f, const C& g, const C& h,
                                        const C& i, const C& j) {
  const auto from_leg = [&](int first) ECHOCANCEL_INLINE {
    return [&put, first](int leg, const C& value)
               ECHOCANCEL_INLINE { put((first + 6 * leg) % 10, value); };
  };
  butterfly(from_leg(0), a + f, c + h, e + j, g + b, i + d);
  butterfly(from_leg(5), a - f, c - h, e - j, g - b, i - d);
}

/// Calls `body.operator()<i>()` for i below kCount. With constant indices, arrays stay in
/// registers.
template <int kCount, class Body>
ECHOCANCEL_INLINE inline void unrolled(const Body& body) {
  [&]<int... kIndex>(std::integer_sequence<int, kIndex...>) ECHOCANCEL_INLINE {
    (body.template operator()<kIndex>(), ...);
  }
  (std::make_integer_sequence<int, kCount>());
}

/// The lower half of the spectrum of the real points kFirst, kFirst + kStep and so on, up to 32.
/// The first and the last bin are real, and their imaginary parts are left alone.
template <int kFirst, int kStep, class Point, class V>
ECHOCANCEL_INLINE inline void transform_real(const Point& point, ComplexOf<V>* bins) {
  constexpr int kSize = 32 / kStep;
  if constexpr (kSize == 2) {
    bins[0].re = point(kFirst) + point(kFirst + kStep);
    bins[1].re = point(kFirst) - point(kFirst + kStep);
  } else {
    constexpr int kQuarter = kSize / 4;
    ComplexOf<V> even[kQuarter + 1];
    ComplexOf<V> odd[kQuarter + 1];
    transform_real<kFirst, 2 * kStep>(point, even);
    transform_real<kFirst + kStep, 2 * kStep>(point, odd);
    bins[0].re = even[0].re + odd[0].re;
    bins[kSize / 2].re = even[0].re - odd[0].re;
    bins[kQuarter].re = even[kQuarter].re;
    bins[kQuarter].im = -odd[kQuarter].re;
    unrolled<kQuarter - 1>([&]<int kIndex>() ECHOCANCEL_INLINE {
      // Of each 32nd of a turn.
      constexpr std::array kCosines{1.0F,         0.980785280F, 0.923879533F, 0.831469612F,
                                    0.707106781F, 0.555570233F, 0.382683432F, 0.195090322F};
      constexpr int kBin = kIndex + 1;
      constexpr float kCosine = kCosines[kBin * kStep];
      constexpr float kSine = kCosines[8 - kBin * kStep];
      const V re = kCosine * odd[kBin].re + kSine * odd[kBin].im;
      const V im = kCosine * odd[kBin].im - kSine * odd[kBin].re;
      bins[kBin].re = even[kBin].re + re;
      bins[kBin].im = even[kBin].im + im;
      bins[kSize / 2 - kBin].re = even[kBin].re - re;
      bins[kSize / 2 - kBin].im = im - even[kBin].im;
    });
  }
}

}  // namespace echocancel::dsp
