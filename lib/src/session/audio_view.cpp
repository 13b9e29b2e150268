#include "session/audio_view.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

#include "dsp/arithmetic/simd.hpp"

namespace echocancel::session {
namespace {

/// How one type of sample is read and written.
template <class Value, int kBytes = sizeof(Value)>
struct Codec {
  static constexpr std::size_t kSize = kBytes;
  static constexpr bool kIsWhole = std::is_integral_v<Value>;
  /// A float has no bit to spare for rounding more than 16.
  using Real = std::conditional_t<kIsWhole && kBytes != 2, double, float>;
  static constexpr auto kFullScale = static_cast<Real>(kIsWhole ? 1ULL << (8 * kBytes - 1) : 1);
  /// Three bytes are the upper ones of four.
  static constexpr int kSpareBytes = sizeof(Value) - kBytes;
  static constexpr int kFirstByte = std::endian::native == std::endian::little ? kSpareBytes : 0;

  static float read(const std::byte* from) {
    Value value = 0;
    std::memcpy(reinterpret_cast<std::byte*>(&value) + kFirstByte, from, kBytes);
    return static_cast<float>(value) / static_cast<float>(kFullScale * (1 << 8 * kSpareBytes));
  }

  static void write(float from, const std::byte* to) {
    Value value = 0;
    if constexpr (kIsWhole) {
      value = static_cast<Value>(to_integer<Real>(from, kFullScale) * (1 << 8 * kSpareBytes));
    } else {
      value = from;
    }
    std::memcpy(const_cast<std::byte*>(to), reinterpret_cast<const std::byte*>(&value) + kFirstByte,
                kBytes);
  }
};

template <class Action>
auto with_codec(SampleType type, const Action& action) {
  if (type == SampleType::kS16) return action(Codec<std::int16_t>());
  if (type == SampleType::kS24) return action(Codec<std::int32_t, 3>());
  if (type == SampleType::kS32) return action(Codec<std::int32_t>());
  if (type == SampleType::kF32) return action(Codec<float>());
  return action(Codec<double>());
}

/// Calls `pair(codec, bytes, value)` for each of the view's values, from sample `first` on.
template <class Float, class Pair>
void pair_values(const AudioView& view, std::size_t first, std::span<Float> floats,
                 const Pair& pair) {
  const std::ptrdiff_t skipped_bytes = static_cast<std::ptrdiff_t>(first) * view.stride_bytes;
  with_codec(view.type, [&](auto codec) {
    if (view.dense) {
      constexpr std::size_t kMostValues = 1 << 20;
      for (std::size_t done = 0; done < floats.size(); done += kMostValues) {
        dsp::for_each(
            static_cast<int>(std::min(floats.size() - done, kMostValues)),
            [=, bytes = view.starts[0] + skipped_bytes + done * codec.kSize,
             values = &floats[done]](int i) { pair(codec, bytes + i * codec.kSize, values[i]); });
      }
      return;
    }
    const std::ptrdiff_t samples = std::ssize(floats) / view.channels;
    for (int channel = 0; channel < view.channels; ++channel) {
      for (std::ptrdiff_t i = 0; i < samples; ++i) {
        pair(codec, view.starts[channel] + skipped_bytes + i * view.stride_bytes,
             floats[i * view.channels + channel]);
      }
    }
  });
}

}  // namespace

std::ptrdiff_t bytes_of(SampleType type) {
  return with_codec(type, [](auto codec) { return static_cast<std::ptrdiff_t>(codec.kSize); });
}

AudioView AudioView::interleaved(SampleType type, const void* values, int channels) {
  return strided(type, values, channels, channels * bytes_of(type), bytes_of(type));
}

AudioView AudioView::planar(const float* const* planes, int channels) {
  AudioView view{.channels = channels, .stride_bytes = sizeof(float), .dense = channels == 1};
  if (planes == nullptr || std::count(planes, planes + channels, nullptr) > 0) return view;
  std::transform(planes, planes + channels, view.starts.begin(),
                 [](const float* plane) { return reinterpret_cast<const std::byte*>(plane); });
  return view;
}

AudioView AudioView::strided(SampleType type, const void* values, int channels,
                             std::ptrdiff_t sample_stride_bytes,
                             std::ptrdiff_t channel_stride_bytes) {
  AudioView view{.type = type, .channels = channels, .stride_bytes = sample_stride_bytes};
  view.dense = sample_stride_bytes == channels * bytes_of(type) &&
               (channels == 1 || channel_stride_bytes == bytes_of(type));
  for (int channel = 0; values != nullptr && channel < channels; ++channel) {
    view.starts[channel] = static_cast<const std::byte*>(values) + channel * channel_stride_bytes;
  }
  return view;
}

AudioView AudioView::from(std::size_t first) const {
  AudioView view = *this;
  for (int channel = 0; channel < channels && !is_null(); ++channel) {
    view.starts[channel] += static_cast<std::ptrdiff_t>(first) * stride_bytes;
  }
  return view;
}

void AudioView::read(std::size_t first, std::span<float> floats) const {
  if (is_null()) return std::fill(floats.begin(), floats.end(), 0.0F);
  pair_values(*this, first, floats,
              [](auto codec, const std::byte* from, float& to) { to = codec.read(from); });
}

void AudioView::write(std::size_t first, std::span<const float> floats) const {
  pair_values(*this, first, floats,
              [](auto codec, const std::byte* to, float from) { codec.write(from, to); });
}

void AudioView::write_changes(std::size_t first, std::span<const float> floats) const {
  if (type != SampleType::kS32 && type != SampleType::kF64) return write(first, floats);
  pair_values(*this, first, floats, [](auto codec, const std::byte* to, float from) {
    if (codec.read(to) != from) codec.write(from, to);
  });
}

}  // namespace echocancel::session
