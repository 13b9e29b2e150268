#pragma once

#include "dsp/arithmetic/vector.hpp"

// Means over neighbouring bins, mirrored at both ends. `bins` is a multiple of kLanes, and `out`
// may be `in`.

namespace echocancel::dsp {

/// Writes `mean(below, here, above)` of each vector of `in`. The neighbours come from registers,
/// since a load across two fresh stores would wait.
template <class V, class Mean>
ECHOCANCEL_INLINE inline void with_neighbours(const float* in, float* out, int bins,
                                              const Mean& mean) {
  V here = load<V>(in);
  V below = reversed(here);
  for (int k = kWidth<V>; k < bins; k += kWidth<V>) {
    const V above = load<V>(in + k);
    store(out + k - kWidth<V>, mean(below, here, above));
    below = here;
    here = above;
  }
  store(out + bins - kWidth<V>, mean(below, here, reversed(here)));
}

/// With the weights 1/4, 1/2, 1/4, inside with_vectors().
template <class V>
ECHOCANCEL_INLINE inline void smooth_bins(const float* in, float* out, int bins) {
  with_neighbours<V>(
      in, out, bins, [](const V& below, const V& x, const V& above) ECHOCANCEL_INLINE {
        return 0.5F * x + 0.25F * (straddling<kWidth<V> - 1>(below, x) + straddling<1>(x, above));
      });
}

/// As smooth_bins() twice, in one pass.
template <class V>
ECHOCANCEL_INLINE inline void smooth_bins_widely(const float* in, float* out, int bins) {
  with_neighbours<V>(
      in, out, bins, [](const V& below, const V& x, const V& above) ECHOCANCEL_INLINE {
        return 0.375F * x +
               0.25F * (straddling<kWidth<V> - 1>(below, x) + straddling<1>(x, above)) +
               0.0625F * (straddling<kWidth<V> - 2>(below, x) + straddling<2>(x, above));
      });
}

}  // namespace echocancel::dsp
