// The phases of a recording's spectrum. Two voices may rise and fall alike by chance, but only an
// echo keeps its phase to the reference.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

namespace echocancel::tool {

inline constexpr int kPhaseBins = 64;

constexpr double phase_bin_hz(int bin) { return 300 + 50.0 * bin; }

/// In sixteenths of a turn, from 1. A bin with too little sound to have a phase holds 0.
using Phases = std::array<std::uint8_t, kPhaseBins>;

class PhaseCoder {
 public:
  Phases encode(const std::array<std::complex<float>, kPhaseBins>& spectrum);

 private:
  std::array<float, kPhaseBins> mean_powers_{};
};

/// How many times steadier the phase differences of two runs of frames are than chance makes them.
/// For six seconds of unrelated voices that is 1.0, and seldom over 1.2.
float coherence(std::span<const Phases> heard, std::span<const Phases> played);

}  // namespace echocancel::tool
