#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "echocancel/config.hpp"

namespace echocancel::session {

/// In this machine's byte order. kS24 takes three bytes.
enum class SampleType : std::uint8_t { kS16, kS24, kS32, kF32, kF64 };

std::ptrdiff_t bytes_of(SampleType type);

/// The nearest integer to `sample`, where full scale is a power of two. What is beyond that clips.
template <class Real>
std::int32_t to_integer(Real sample, Real full_scale) {
  const Real scaled = std::clamp(sample * full_scale, -full_scale, full_scale - 1);
  return static_cast<std::int32_t>(scaled + std::copysign(Real{0.5}, scaled));
}

/// A caller's audio, in any layout and at any alignment.
struct AudioView {
  static AudioView interleaved(SampleType type, const void* values, int channels);
  static AudioView planar(const float* const* planes, int channels);
  static AudioView strided(SampleType type, const void* values, int channels,
                           std::ptrdiff_t sample_stride_bytes, std::ptrdiff_t channel_stride_bytes);

  [[nodiscard]] bool is_null() const { return starts[0] == nullptr; }

  /// Without its first so many samples.
  [[nodiscard]] AudioView from(std::size_t first) const;

  /// Fills `floats`, interleaved, from sample `first` on. A null view gives silence.
  void read(std::size_t first, std::span<float> floats) const;
  /// The reverse, for a view of writable memory. Integers are rounded and clipped.
  void write(std::size_t first, std::span<const float> floats) const;
  /// As write(), but a value that reads as its float keeps its bits, which a float cannot hold for
  /// kS32 and kF64.
  void write_changes(std::size_t first, std::span<const float> floats) const;

  SampleType type = SampleType::kF32;
  int channels = 1;
  std::ptrdiff_t stride_bytes = 0;
  std::array<const std::byte*, kMaxChannels> starts{};
  /// Interleaved with no gaps, which converts as one run.
  bool dense = false;
};

}  // namespace echocancel::session
