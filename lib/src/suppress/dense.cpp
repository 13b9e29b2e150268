#include "suppress/dense.hpp"

#include <algorithm>
#include <cstring>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "dsp/arithmetic/vector.hpp"

namespace echocancel::suppress {
namespace {

/// The inputs of one row of tiles.
struct Codes {
  [[nodiscard]] ECHOCANCEL_INLINE const std::uint8_t* of_tile(std::size_t tile) const {
    return all + std::size_t{sources[tile]} * kTileInputs;
  }

  const std::uint8_t* all;
  const std::uint8_t* sources;
  std::size_t tiles;
};

constexpr int kTileBytes = kTileOutputs * kTileInputs;

// Each of these sums one row of tiles. No compiler finds the byte instructions by itself.

void multiply_plainly(const std::int8_t* tile, const Codes& codes, std::int32_t* sums) {
  std::array<std::int32_t, kTileBytes> products{};
  for (std::size_t i = 0; i < codes.tiles; ++i, tile += kTileBytes) {
    std::array<std::int16_t, kTileBytes> repeated;
    for (int j = 0; j < kTileBytes; j += kTileInputs) {
      std::copy_n(codes.of_tile(i), kTileInputs, &repeated[j]);
    }
    for (int j = 0; j < kTileBytes; ++j) {
      products[j] += static_cast<std::int16_t>(tile[j] * repeated[j]);
    }
  }
  std::fill_n(sums, kTileOutputs, 0);
  for (int j = 0; j < kTileBytes; ++j) sums[j / kTileInputs] += products[j];
}

[[maybe_unused]] ECHOCANCEL_INLINE inline std::int32_t four_codes(const std::uint8_t* codes) {
  std::int32_t four = 0;
  std::memcpy(&four, codes, sizeof(four));
  return four;
}

#if defined(__x86_64__)

[[gnu::target("avx2")]] void multiply_avx2(const std::int8_t* tile, const Codes& codes,
                                           std::int32_t* sums) {
  constexpr int kParts = kTileBytes / sizeof(__m256i);
  __m256i parts[kParts] = {};
  const auto* weights = reinterpret_cast<const __m256i*>(tile);
  for (std::size_t i = 0; i < codes.tiles; i += kTilesPerSum) {
    __m256i narrow[kParts] = {};
    for (int j = 0; j < kTilesPerSum; ++j) {
      const __m256i x = _mm256_set1_epi32(four_codes(codes.of_tile(i + j)));
      for (__m256i& sum : narrow) {
        sum = _mm256_add_epi16(sum, _mm256_maddubs_epi16(x, _mm256_loadu_si256(weights++)));
      }
    }
    for (int j = 0; j < kParts; ++j) {
      parts[j] = _mm256_add_epi32(parts[j], _mm256_madd_epi16(narrow[j], _mm256_set1_epi16(1)));
    }
  }
  std::memcpy(sums, parts, sizeof(parts));
}

[[gnu::target("avx512f,avx512bw")]] void multiply_avx512(const std::int8_t* tile,
                                                         const Codes& codes, std::int32_t* sums) {
  constexpr int kParts = kTileBytes / sizeof(__m512i);
  __m512i parts[kParts] = {};
  const auto* weights = reinterpret_cast<const __m512i*>(tile);
  for (std::size_t i = 0; i < codes.tiles; i += kTilesPerSum) {
    __m512i narrow[kParts] = {};
    for (int j = 0; j < kTilesPerSum; ++j) {
      const __m512i x = _mm512_set1_epi32(four_codes(codes.of_tile(i + j)));
      for (__m512i& sum : narrow) {
        sum = _mm512_add_epi16(sum, _mm512_maddubs_epi16(x, _mm512_loadu_si512(weights++)));
      }
    }
    for (int j = 0; j < kParts; ++j) {
      parts[j] = _mm512_add_epi32(parts[j], _mm512_madd_epi16(narrow[j], _mm512_set1_epi16(1)));
    }
  }
  std::memcpy(sums, parts, sizeof(parts));
}

#elif defined(__aarch64__)

void multiply_neon(const std::int8_t* tile, const Codes& codes, std::int32_t* sums) {
  constexpr int kParts = kTileBytes / sizeof(int8x16_t);
  int32x4_t parts[kParts] = {};
  for (std::size_t i = 0; i < codes.tiles; ++i) {
    const int8x16_t x = vreinterpretq_s8_s32(vdupq_n_s32(four_codes(codes.of_tile(i))));
    for (int32x4_t& part : parts) {
      const int8x16_t w = vld1q_s8(tile);
      const int16x8_t low = vmull_s8(vget_low_s8(w), vget_low_s8(x));
      part = vpadalq_s16(part, vpaddq_s16(low, vmull_high_s8(w, x)));
      tile += sizeof(w);
    }
  }
  std::memcpy(sums, parts, sizeof(parts));
}

void multiply_neon_dot_product(const std::int8_t* tile, const Codes& codes, std::int32_t* sums) {
  constexpr int kParts = kTileBytes / sizeof(int8x16_t);
  int32x4_t parts[kParts] = {};
  for (std::size_t i = 0; i < codes.tiles; ++i) {
    const int8x16_t x = vreinterpretq_s8_s32(vdupq_n_s32(four_codes(codes.of_tile(i))));
    for (int32x4_t& part : parts) {
      const int8x16_t w = vld1q_s8(tile);
#if defined(__ARM_FEATURE_DOTPROD)
      part = vdotq_s32(part, w, x);
#else
      // Older compilers have the intrinsic only where the whole program may use it.
      asm(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(part) : "w"(w), "w"(x));
#endif
      tile += sizeof(w);
    }
  }
  std::memcpy(sums, parts, sizeof(parts));
}

#endif

auto* active_multiply() {
#if defined(__x86_64__)
  if (dsp::active_instruction_set == dsp::InstructionSet::kAvx512) return multiply_avx512;
  if (dsp::active_instruction_set == dsp::InstructionSet::kAvx2) return multiply_avx2;
#elif defined(__aarch64__)
  if (dsp::active_instruction_set == dsp::InstructionSet::kNeon) return multiply_neon;
  if (dsp::active_instruction_set == dsp::InstructionSet::kNeonDotProduct) {
    return multiply_neon_dot_product;
  }
#endif
  return multiply_plainly;
}

}  // namespace

Quantisation quantise(std::span<const float> inputs, std::uint8_t* codes) {
  constexpr float kHighestCode = 127;
  const int count = static_cast<int>(inputs.size());
  const float* x = inputs.data();
  float lowest = 0;
  float highest = 0;
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    V low = dsp::load<V>(x);
    V high = low;
    for (int i = 0; i < count; i += 2 * dsp::kWidth<V>) {
      const V a = dsp::load<V>(x + i);
      const V b = dsp::load<V>(x + std::min(i + dsp::kWidth<V>, count - dsp::kWidth<V>));
      low = dsp::lesser(low, dsp::lesser(a, b));
      high = dsp::greater(high, dsp::greater(a, b));
    }
    lowest = dsp::least(low);
    highest = -dsp::least(-high);
  });
  const float range = highest - lowest + 1e-6F;
  // A plain loop, since kLanes bytes would hold the compiler to its narrowest vectors.
  dsp::vectorised([=, scale = kHighestCode / range]() ECHOCANCEL_INLINE {
    ECHOCANCEL_INDEPENDENT
    for (int i = 0; i < count; ++i) {
      const float code = dsp::clamp(scale * (x[i] - lowest) + 0.5F, 0, kHighestCode);
      codes[i] = static_cast<std::uint8_t>(static_cast<std::int32_t>(code));
    }
  });
  return {lowest, range / kHighestCode};
}

void multiply(const std::int8_t* weights, std::span<const std::uint8_t> sources,
              const std::uint8_t* codes, std::span<std::int32_t> sums) {
  auto* multiply_tiles = active_multiply();
  const std::size_t rows = sums.size() / kTileOutputs;
  const std::size_t tiles = sources.size() / rows;
  for (std::size_t row = 0; row < rows; ++row) {
    multiply_tiles(weights + row * tiles * kTileBytes, {codes, &sources[row * tiles], tiles},
                   &sums[row * kTileOutputs]);
  }
}

}  // namespace echocancel::suppress
