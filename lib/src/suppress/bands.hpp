#pragma once

#include <array>

#include "dsp/simd.hpp"

// Bands are overlapping triangles: one for each bin up to 800 Hz, then each 8% wider than the last.

namespace echocancel::suppress {

/// The network sees the bins up to 8 kHz, at every rate.
inline constexpr int kBins = 161;
inline constexpr int kBands = 48;

struct alignas(64) BinValues : std::array<float, dsp::padded(kBins)> {};
struct alignas(64) BandValues : std::array<float, kBands> {};

/// The weighted mean of each band's bins.
BandValues gather_bands(const BinValues& bins);

/// Interpolates between the centres of kBands values.
BinValues spread_bands(const float* bands);

}  // namespace echocancel::suppress
