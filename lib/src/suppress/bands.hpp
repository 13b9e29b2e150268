#pragma once

#include <array>

#include "dsp/simd.hpp"

namespace echocancel::suppress {

/// The network sees the bins up to 8 kHz, at every rate.
inline constexpr int kBins = 161;
inline constexpr int kBands = 48;

struct alignas(64) BinValues : std::array<float, dsp::padded(kBins)> {};
struct alignas(64) BandValues : std::array<float, kBands> {};

/// Overlapping triangles: one for each bin up to 800 Hz, then each 8% wider than the last.
class Bands {
 public:
  Bands();

  /// The weighted mean of each band's bins.
  [[nodiscard]] BandValues gather(const BinValues& bins) const;
  /// Interpolates between the bands' centres.
  [[nodiscard]] BinValues spread(const BandValues& bands) const;

 private:
  std::array<int, kBands> centres_{};
  BandValues inverse_widths_{};
  /// For each bin, the band at or under it, and the weight of the next.
  std::array<int, dsp::padded(kBins)> lower_{};
  BinValues upper_weight_{};
};

}  // namespace echocancel::suppress
