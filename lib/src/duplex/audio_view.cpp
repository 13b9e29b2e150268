#include "duplex/audio_view.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <type_traits>

namespace echocancel::duplex {
namespace {

constexpr float kS16FullScale = 32768;

std::ptrdiff_t bytes_of(SampleType type) {
  return type == SampleType::kS16 ? 2 : type == SampleType::kF32 ? 4 : 8;
}

template <class Sample>
void convert(const std::byte* from, float& to) {
  Sample sample = 0;
  std::memcpy(&sample, from, sizeof(sample));
  to = static_cast<float>(sample) / (std::is_integral_v<Sample> ? kS16FullScale : 1);
}

template <class Sample>
void convert(const std::byte* to, const float& from) {
  float value = from;
  if constexpr (std::is_integral_v<Sample>) {
    value = std::clamp(value * kS16FullScale, -kS16FullScale, kS16FullScale - 1);
    value += std::copysign(0.5F, value);
  }
  const auto sample = static_cast<Sample>(value);
  std::memcpy(const_cast<std::byte*>(to), &sample, sizeof(sample));
}

/// Towards `floats`, unless they are const.
template <class Sample, class Float>
void convert_all(const AudioView& view, std::ptrdiff_t first, std::span<Float> floats) {
  if (view.dense) {
    const std::byte* values = view.starts[0] + first * view.stride_bytes;
    for (std::size_t i = 0; i < floats.size(); ++i) {
      convert<Sample>(values + i * sizeof(Sample), floats[i]);
    }
    return;
  }
  const std::ptrdiff_t samples = std::ssize(floats) / view.channels;
  for (int channel = 0; channel < view.channels; ++channel) {
    for (std::ptrdiff_t i = 0; i < samples; ++i) {
      convert<Sample>(view.starts[channel] + (first + i) * view.stride_bytes,
                      floats[i * view.channels + channel]);
    }
  }
}

template <class Float>
void convert_by_type(const AudioView& view, std::ptrdiff_t first, std::span<Float> floats) {
  if (view.type == SampleType::kS16) return convert_all<std::int16_t>(view, first, floats);
  if (view.type == SampleType::kF32) return convert_all<float>(view, first, floats);
  convert_all<double>(view, first, floats);
}

}  // namespace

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

void AudioView::read(std::size_t first, std::span<float> floats) const {
  if (is_null()) return std::fill(floats.begin(), floats.end(), 0.0F);
  convert_by_type(*this, static_cast<std::ptrdiff_t>(first), floats);
}

void AudioView::write(std::size_t first, std::span<const float> floats) const {
  convert_by_type(*this, static_cast<std::ptrdiff_t>(first), floats);
}

}  // namespace echocancel::duplex
