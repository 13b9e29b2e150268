#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "echocancel/config.hpp"

namespace echocancel::duplex {

enum class SampleType : std::uint8_t { kS16, kF32, kF64 };

/// A caller's audio, in any layout and at any alignment.
struct AudioView {
  static AudioView interleaved(SampleType type, const void* values, int channels);
  static AudioView planar(const float* const* planes, int channels);
  static AudioView strided(SampleType type, const void* values, int channels,
                           std::ptrdiff_t sample_stride_bytes, std::ptrdiff_t channel_stride_bytes);

  [[nodiscard]] bool is_null() const { return starts[0] == nullptr; }

  /// Fills `floats`, interleaved, from sample `first` on. A null view gives silence.
  void read(std::size_t first, std::span<float> floats) const;
  /// The reverse, for a view of writable memory. Integers are rounded and clipped.
  void write(std::size_t first, std::span<const float> floats) const;

  SampleType type = SampleType::kF32;
  int channels = 1;
  std::ptrdiff_t stride_bytes = 0;
  std::array<const std::byte*, kMaxChannels> starts{};
  /// Interleaved with no gaps, which converts as one run.
  bool dense = false;
};

}  // namespace echocancel::duplex
