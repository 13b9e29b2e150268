#pragma once

#include <algorithm>
#include <array>

#include "dsp/arithmetic/simd.hpp"
#include "dsp/buffers/scratch.hpp"

// Bands are overlapping triangles: one for each bin up to 800 Hz, then each 9% wider than the last
// up to 8 kHz, and four above that.

namespace echocancel::suppress {

/// The network has the same bins at every rate. Up to 8 kHz they are the spectrum's own. Each of
/// the others pools kLanes of the spectrum's, which reaches to about 21 kHz.
inline constexpr int kFineBins = 160;
inline constexpr int kBins = kFineBins + 16;
inline constexpr int kBands = 48;
inline constexpr int kFineBands = kBands - 4;

struct alignas(64) BinValues : std::array<float, kBins> {};
struct alignas(64) BandValues : std::array<float, kBands> {};

/// Writes the mean of each kLanes of `values`.
void pool(const float* values, int pools, float* means);

/// `value(k)` in the network's bins, for a spectrum of `stride` bins. Those that it lacks are 0.
template <class Value>
BinValues pooled(int stride, const Value& value) {
  constexpr int kMostPools = kBins - kFineBins;
  BinValues bins;
  const int fine_bins = std::min(stride, kFineBins);
  dsp::vectorised([=, out = bins.data()]() ECHOCANCEL_INLINE {
    dsp::for_padded(kBins - kFineBins, [=](int k) { out[kFineBins + k] = 0; });
    dsp::for_padded(kFineBins - fine_bins, [=](int k) { out[fine_bins + k] = 0; });
    dsp::for_padded(fine_bins, [=](int k) { out[k] = value(k); });
  });
  const int pools = std::min((stride - kFineBins) / dsp::kLanes, kMostPools);
  if (pools > 1) {
    alignas(64) std::array<float, std::size_t{kMostPools} * dsp::kLanes> high;
    dsp::for_each(pools * dsp::kLanes, [&](int k) { high[k] = value(kFineBins + k); });
    pool(high.data(), pools, &bins[kFineBins]);
  }
  return bins;
}

/// Gives each of a spectrum's `stride` bins the value of the network's bin that covers it.
dsp::Scratch unpooled(const BinValues& bins, int stride);

/// The weighted mean of each band's bins.
BandValues gather_bands(const BinValues& bins);

/// Interpolates between the centres of kBands values.
BinValues spread_bands(const float* bands);

}  // namespace echocancel::suppress
