#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace echocancel::suppress {

/// Weights are stored in tiles of so many outputs, each with so many inputs in a row. Tiles run
/// through the inputs first.
inline constexpr int kTileOutputs = 32;
inline constexpr int kTileInputs = 4;

/// On x86, the products of so many tiles are summed in 16 bits, apart for the first two and the
/// last two inputs of each. So neither the positive nor the negative weights of such a sum may add
/// up to more than kMostWeightSum.
inline constexpr int kTilesPerSum = 4;
inline constexpr int kMostWeightSum = 258;

/// A dense layer with 8-bit weights, and a scale for each output.
template <int kIn, int kOut>
struct Dense {
  static_assert(kIn % (kTilesPerSum * kTileInputs) == 0 && kOut % kTileOutputs == 0);

  alignas(64) std::array<std::int8_t, std::size_t{kIn} * kOut> weights;
  std::array<float, kOut> weight_sums;
  std::array<float, kOut> scales;
  std::array<float, kOut> biases;
};

/// An input is `lowest` plus `step` times its code.
struct Quantisation {
  float lowest;
  float step;
};

/// Gives codes from 0 to 127. An eighth bit would halve kMostWeightSum.
Quantisation quantise(std::span<const float> inputs, std::uint8_t* codes);

/// Exact, so every instruction set gives the same sums.
void multiply(const std::int8_t* weights, std::span<const std::uint8_t> codes,
              std::span<std::int32_t> sums);

}  // namespace echocancel::suppress
