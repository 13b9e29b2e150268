#pragma once

#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include "dsp/buffers/rows.hpp"

// For the loops that keep sums in registers, which a vectoriser does not find by itself. They are
// written once, on the compiler's own vector types.

namespace echocancel::dsp {

using Floats4 = float __attribute__((vector_size(16)));
using Floats8 = float __attribute__((vector_size(32)));
using Floats16 = float __attribute__((vector_size(64)));

template <class V>
inline constexpr int kWidth = sizeof(V) / sizeof(float);

namespace detail {

template <class T, int kCount>
struct Lanes {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias here.
  typedef T Type __attribute__((vector_size(kCount * sizeof(T))));
};

}  // namespace detail

/// A vector of as many T as V has floats.
template <class T, class V>
using LanesOf = typename detail::Lanes<T, kWidth<V>>::Type;

/// Runs `work.operator()<V>()`, where V is the active instruction set's widest vector.
template <class Work>
void with_vectors(const Work& work) {
#if defined(__x86_64__)
  if (active_instruction_set == InstructionSet::kAvx512) {
    return detail::run_avx512([work]() ECHOCANCEL_INLINE { work.template operator()<Floats16>(); });
  }
  if (active_instruction_set == InstructionSet::kAvx2) {
    return detail::run_avx2([work]() ECHOCANCEL_INLINE { work.template operator()<Floats8>(); });
  }
#endif
  detail::run_baseline([work]() ECHOCANCEL_INLINE { work.template operator()<Floats4>(); });
}

template <class V>
ECHOCANCEL_INLINE inline V load(const float* from) {
  V values;
  std::memcpy(&values, from, sizeof(V));
  return values;
}

template <class V, class Integer>
ECHOCANCEL_INLINE inline V load_integers(const Integer* from) {
  LanesOf<Integer, V> narrow;
  std::memcpy(&narrow, from, sizeof(narrow));
  // Only in this form does GCC widen them with one instruction.
  return [&]<int... kLane>(std::integer_sequence<int, kLane...>) ECHOCANCEL_INLINE {
    return __builtin_convertvector((LanesOf<std::int32_t, V>{narrow[kLane]...}), V);
  }
  (std::make_integer_sequence<int, kWidth<V>>());
}

template <class V>
ECHOCANCEL_INLINE inline void store(float* to, const V& values) {
  std::memcpy(to, &values, sizeof(V));
}

template <class V>
ECHOCANCEL_INLINE inline ComplexOf<V> load(ConstSpectrum from, std::ptrdiff_t first) {
  return {load<V>(from.re + first), load<V>(from.im + first)};
}

template <class V>
ECHOCANCEL_INLINE inline void store(Spectrum to, std::ptrdiff_t first, const ComplexOf<V>& values) {
  store(to.re + first, values.re);
  store(to.im + first, values.im);
}

ECHOCANCEL_INLINE inline float total(const Floats4& v) { return (v[0] + v[2]) + (v[1] + v[3]); }
ECHOCANCEL_INLINE inline float total(const Floats8& v) {
  return total(__builtin_shufflevector(v, v, 0, 1, 2, 3) +
               __builtin_shufflevector(v, v, 4, 5, 6, 7));
}
ECHOCANCEL_INLINE inline float total(const Floats16& v) {
  return total(__builtin_shufflevector(v, v, 0, 1, 2, 3, 4, 5, 6, 7) +
               __builtin_shufflevector(v, v, 8, 9, 10, 11, 12, 13, 14, 15));
}

/// Lane by lane.
template <class V>
ECHOCANCEL_INLINE inline V lesser(const V& a, const V& b) {
  return a < b ? a : b;
}
template <class V>
ECHOCANCEL_INLINE inline V greater(const V& a, const V& b) {
  return a > b ? a : b;
}

template <class V>
ECHOCANCEL_INLINE inline V root(const V& squares) {
  std::array<float, kWidth<V>> lanes;
  store(lanes.data(), squares);
  // As in for_lanes().
#pragma GCC unroll 1
  for (int lane = 0; lane < kWidth<V>; ++lane) lanes[lane] = std::sqrt(lanes[lane]);
  return load<V>(lanes.data());
}

ECHOCANCEL_INLINE inline float least(const Floats4& v) {
  return min(min(v[0], v[2]), min(v[1], v[3]));
}
ECHOCANCEL_INLINE inline float least(const Floats8& v) {
  return least(
      lesser(__builtin_shufflevector(v, v, 0, 1, 2, 3), __builtin_shufflevector(v, v, 4, 5, 6, 7)));
}
ECHOCANCEL_INLINE inline float least(const Floats16& v) {
  return least(lesser(__builtin_shufflevector(v, v, 0, 1, 2, 3, 4, 5, 6, 7),
                      __builtin_shufflevector(v, v, 8, 9, 10, 11, 12, 13, 14, 15)));
}

ECHOCANCEL_INLINE inline Floats4 reversed(const Floats4& v) {
  return __builtin_shufflevector(v, v, 3, 2, 1, 0);
}
ECHOCANCEL_INLINE inline Floats8 reversed(const Floats8& v) {
  return __builtin_shufflevector(v, v, 7, 6, 5, 4, 3, 2, 1, 0);
}
ECHOCANCEL_INLINE inline Floats16 reversed(const Floats16& v) {
  return __builtin_shufflevector(v, v, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

/// The vector that starts at lane kFirst of `low` and goes on into `high`.
template <int kFirst, class V>
ECHOCANCEL_INLINE inline V straddling(const V& low, const V& high) {
  return [&]<int... kLane>(std::integer_sequence<int, kLane...>) ECHOCANCEL_INLINE {
    return __builtin_shufflevector(low, high, (kFirst + kLane)...);
  }
  (std::make_integer_sequence<int, kWidth<V>>());
}

/// Writes the sum of first(i)·second(i) for i below `count`. `bins` is a multiple of kLanes.
template <class First, class Second>
void sum_products(int count, const First& first, const Second& second, Spectrum sum, int bins) {
  with_vectors([=]<class V>() ECHOCANCEL_INLINE {
    // A whole cache line at a time, in sums of which none waits for another.
    constexpr int kParts = kLanes / kWidth<V>;
    for (int k = 0; k < bins; k += kLanes) {
      ComplexOf<V> by_re[kParts];
      ComplexOf<V> by_im[kParts];
      for (int i = 0; i < count; ++i) {
        const ConstSpectrum a = first(i);
        const auto b = second(i);
#pragma GCC unroll 4
        for (int part = 0; part < kParts; ++part) {
          const int at = k + part * kWidth<V>;
          const ComplexOf<V> other = load<V>(b, at);
          by_re[part] = by_re[part] + load<V>(a.re + at) * other;
          by_im[part] = by_im[part] + load<V>(a.im + at) * other;
        }
      }
#pragma GCC unroll 4
      for (int part = 0; part < kParts; ++part) {
        store(sum, k + part * kWidth<V>,
              by_re[part] + ComplexOf<V>{-by_im[part].im, by_im[part].re});
      }
    }
  });
}

}  // namespace echocancel::dsp
