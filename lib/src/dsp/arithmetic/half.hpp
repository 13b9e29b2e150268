#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "dsp/arithmetic/simd.hpp"

namespace echocancel::dsp {

/// A float in 16 bits, for what is stored long and read seldom. Rounding adds noise about 74 dB
/// under the value. Sizes under 2^-24 become 0, and those over 2^8 become that.
enum class Half : std::uint16_t {};

namespace detail {

inline constexpr std::int32_t kLeastHalf = (127 - 24) << 23;
inline constexpr int kDroppedBits = 13;

}  // namespace detail

constexpr Half to_half(float value) {
  const auto bits = std::bit_cast<std::uint32_t>(value);
  const auto size = static_cast<std::int32_t>(bits & 0x7fffffffU) - detail::kLeastHalf;
  const std::int32_t rounded = (size + (1 << (detail::kDroppedBits - 1))) >> detail::kDroppedBits;
  const auto code = static_cast<std::uint32_t>(std::min(std::max(rounded, 0), 0x7fff));
  return static_cast<Half>(code | ((bits >> 16U) & 0x8000U));
}

constexpr float to_float(Half half) {
  const auto bits = static_cast<std::uint32_t>(half);
  const std::uint32_t code = bits & 0x7fffU;
  const std::uint32_t value =
      ((code << detail::kDroppedBits) + detail::kLeastHalf) | ((bits & 0x8000U) << 16U);
  return std::bit_cast<float>(code == 0 ? 0 : value);
}

// Plain loops, since kLanes halves would hold the compiler to vectors of half the width.

inline void pack(const float* values, int count, Half* halves) {
  vectorised([=]() ECHOCANCEL_INLINE {
    for (int i = 0; i < count; ++i) halves[i] = to_half(values[i]);
  });
}

inline void unpack(const Half* halves, int count, float* values) {
  vectorised([=]() ECHOCANCEL_INLINE {
    for (int i = 0; i < count; ++i) values[i] = to_float(halves[i]);
  });
}

}  // namespace echocancel::dsp
