#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace echocancel::suppress {

/// Weights are stored in tiles of so many outputs, each with so many inputs in a row. A row of
/// tiles serves the same outputs. Training keeps only the strongest tiles of each row.
inline constexpr int kTileOutputs = 32;
inline constexpr int kTileInputs = 4;
inline constexpr int kKeptTilesPercent = 60;

/// On x86, the products of so many tiles are summed in 16 bits, apart for the first two and the
/// last two inputs of each. So neither the positive nor the negative weights of such a sum may add
/// up to more than kMostWeightSum.
inline constexpr int kTilesPerSum = 4;
inline constexpr int kMostWeightSum = 258;

/// A layer with 8-bit weights, and a scale for each output.
template <int kIn, int kOut>
struct Dense {
  static_assert(kIn % kTileInputs == 0 && kIn / kTileInputs <= 256 && kOut % kTileOutputs == 0);
  static constexpr std::size_t kTilesPerRow =
      (kIn / kTileInputs * kKeptTilesPercent / 100 + kTilesPerSum / 2) / kTilesPerSum *
      kTilesPerSum;

  alignas(64) std::array<std::int8_t, kTilesPerRow * kTileInputs * kOut> weights;
  /// For each tile, its first input over kTileInputs.
  std::array<std::uint8_t, kTilesPerRow * kOut / kTileOutputs> sources;
  alignas(64) std::array<float, kOut> weight_sums;
  std::array<float, kOut> scales;
  std::array<float, kOut> biases;
};

/// An input is `lowest` plus `step` times its code.
struct Quantisation {
  float lowest = 0;
  float step = 0;
};

/// Gives codes from 0 to 127. An eighth bit would halve kMostWeightSum.
Quantisation quantise(std::span<const float> inputs, std::uint8_t* codes);

template <std::size_t kSize>
struct Quantised {
  Quantisation scale;
  std::array<std::uint8_t, kSize> codes{};
};

template <std::size_t kSize>
Quantised<kSize> quantised(const std::array<float, kSize>& inputs) {
  Quantised<kSize> result;
  result.scale = quantise(inputs, result.codes.data());
  return result;
}

/// Exact, so every instruction set gives the same sums.
void multiply(const std::int8_t* weights, std::span<const std::uint8_t> sources,
              const std::uint8_t* codes, std::span<std::int32_t> sums);

}  // namespace echocancel::suppress
