#include "common/sample_converter.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>

#include "common/errors.hpp"
#include "echocancel/config.hpp"

namespace echocancel::gst {
namespace {

// Each value is converted alone, so any stream can pass as mono and is never remixed.
GstAudioConverter* new_converter(GstAudioFormat from, GstAudioFormat to) {
  GstAudioInfo from_info;
  GstAudioInfo to_info;
  gst_audio_info_set_format(&from_info, from, kMinSampleRateHz, 1, nullptr);
  gst_audio_info_set_format(&to_info, to, kMinSampleRateHz, 1, nullptr);
  GstStructure* options =
      gst_structure_new("options", GST_AUDIO_CONVERTER_OPT_DITHER_METHOD,
                        GST_TYPE_AUDIO_DITHER_METHOD, GST_AUDIO_DITHER_NONE, nullptr);
  GstAudioConverter* converter =
      gst_audio_converter_new(GST_AUDIO_CONVERTER_FLAG_NONE, &from_info, &to_info, options);
  if (converter == nullptr) {
    throw FormatError(std::string("no conversion from ") + gst_audio_format_to_string(from) +
                      " to " + gst_audio_format_to_string(to));
  }
  return converter;
}

void convert(GstAudioConverter* converter, const void* from, void* to, std::size_t values) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): only read, without the WRITABLE flag.
  void* input = const_cast<void*>(from);
  if (values > 0 && gst_audio_converter_samples(converter, GST_AUDIO_CONVERTER_FLAG_NONE, &input,
                                                values, &to, values) == FALSE) {
    throw FormatError("sample format conversion failed");
  }
}

constexpr float kS16FullScale = 32768;

// GStreamer takes 16-bit samples through two other formats, which costs a live call several
// percent.

void convert_from_s16(const std::byte* from, float* to, std::size_t values) {
  for (std::size_t i = 0; i < values; ++i) {
    std::int16_t value = 0;
    std::memcpy(&value, from + i * sizeof(value), sizeof(value));
    to[i] = static_cast<float>(value) / kS16FullScale;
  }
}

void convert_to_s16(const float* from, std::byte* to, std::size_t values) {
  for (std::size_t i = 0; i < values; ++i) {
    // The offset makes the cast round down.
    const double raised = std::clamp(double{from[i]} * kS16FullScale + 32768.5, 0.0, 65535.0);
    const auto value = static_cast<std::int16_t>(static_cast<int>(raised) - 32768);
    std::memcpy(to + i * sizeof(value), &value, sizeof(value));
  }
}

std::vector<float> as_planes(std::span<const float> interleaved, std::size_t channels) {
  std::vector<float> planes(interleaved.size());
  const std::size_t samples = planes.size() / channels;
  for (std::size_t i = 0; i < planes.size(); ++i) {
    planes[i % channels * samples + i / channels] = interleaved[i];
  }
  return planes;
}

}  // namespace

CapsPtr supported_caps() {
  CapsPtr caps(
      gst_caps_from_string("audio/x-raw, layout={interleaved,non-interleaved}, "
                           "format={" GST_AUDIO_NE(F32) "," GST_AUDIO_NE(S16) "," GST_AUDIO_NE(
                               S24) "," GST_AUDIO_NE(S32) "," GST_AUDIO_NE(F64) "}"));
  gst_caps_set_simple(caps.get(), "rate", GST_TYPE_INT_RANGE, kMinSampleRateHz, kMaxSampleRateHz,
                      "channels", GST_TYPE_INT_RANGE, 1, kMaxChannels, nullptr);
  return caps;
}

SampleConverter::SampleConverter(const GstCaps* caps) {
  // Not gst_audio_info_from_caps(), which demands channel positions that nothing here needs.
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const char* format_name = gst_structure_get_string(fields, "format");
  if (format_name == nullptr || gst_structure_get_int(fields, "rate", &shape_.rate_hz) == FALSE ||
      gst_structure_get_int(fields, "channels", &shape_.channels) == FALSE) {
    throw FormatError("the caps lack a format, a rate or a channel count");
  }
  format_ = gst_audio_format_from_string(format_name);
  planar_ = g_strcmp0(gst_structure_get_string(fields, "layout"), "non-interleaved") == 0;
  bytes_per_value_ = static_cast<std::size_t>(gst_audio_format_get_info(format_)->width / 8);
  to_float_.reset(new_converter(format_, GST_AUDIO_FORMAT_F32));
  from_float_.reset(new_converter(GST_AUDIO_FORMAT_F32, format_));
}

std::size_t SampleConverter::samples_in(GstBuffer* buffer) const {
  if (const GstAudioMeta* meta = planar_ ? gst_buffer_get_audio_meta(buffer) : nullptr) {
    return meta->samples;
  }
  const std::size_t size_bytes = gst_buffer_get_size(buffer);
  const std::size_t sample_bytes = bytes_per_value_ * static_cast<std::size_t>(shape_.channels);
  if (size_bytes % sample_bytes != 0) {
    throw FormatError("a buffer of " + std::to_string(size_bytes) +
                      " bytes is not a whole number of " + std::to_string(sample_bytes) +
                      "-byte samples");
  }
  return size_bytes / sample_bytes;
}

std::vector<std::size_t> SampleConverter::plane_offsets(GstBuffer* buffer) const {
  const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
  if (meta != nullptr && (meta->offsets == nullptr || meta->info.channels != shape_.channels)) {
    throw FormatError("a buffer's audio meta has another layout or channel count than the caps");
  }
  const std::size_t size_bytes = gst_buffer_get_size(buffer);
  const std::size_t samples = samples_in(buffer);
  std::vector<std::size_t> offsets(shape_.channels);
  for (std::size_t channel = 0; channel < offsets.size(); ++channel) {
    const std::size_t offset =
        meta != nullptr ? meta->offsets[channel] : channel * samples * bytes_per_value_;
    if (offset > size_bytes || samples > (size_bytes - offset) / bytes_per_value_) {
      throw FormatError("a buffer of " + std::to_string(size_bytes) +
                        " bytes is smaller than its audio meta says");
    }
    offsets[channel] = offset;
  }
  return offsets;
}

void SampleConverter::set_planar_meta(GstBuffer* buffer, std::size_t samples) const {
  GstAudioInfo info;
  gst_audio_info_set_format(&info, format_, shape_.rate_hz, shape_.channels, nullptr);
  info.layout = GST_AUDIO_LAYOUT_NON_INTERLEAVED;
  gst_buffer_add_audio_meta(buffer, &info, samples, nullptr);
}

void SampleConverter::read(const std::byte* from, float* to, std::size_t values) const {
  if (format_ == GST_AUDIO_FORMAT_S16) return convert_from_s16(from, to, values);
  convert(to_float_.get(), from, to, values);
}

void SampleConverter::write(const float* from, std::byte* to, std::size_t values) const {
  if (format_ == GST_AUDIO_FORMAT_S16) return convert_to_s16(from, to, values);
  convert(from_float_.get(), from, to, values);
}

void SampleConverter::to_float(GstBuffer* buffer, std::vector<float>& values) const {
  const MappedBuffer mapped(buffer, GST_MAP_READ);
  const std::size_t samples = samples_in(buffer);
  const std::size_t channels = shape_.channels;
  if (!planar_) {
    values.resize(samples * channels);
    return read(mapped.bytes().data(), values.data(), values.size());
  }
  const std::vector<std::size_t> offsets = plane_offsets(buffer);
  values.resize(samples * channels);
  std::vector<float> plane(samples);
  for (std::size_t channel = 0; channel < channels; ++channel) {
    read(mapped.bytes().subspan(offsets[channel]).data(), plane.data(), samples);
    for (std::size_t i = 0; i < samples; ++i) values[i * channels + channel] = plane[i];
  }
}

void SampleConverter::write_changes(std::span<const float> before, std::span<const float> after,
                                    std::span<std::byte> bytes) const {
  if (!planar_) return write_changed_values(before, after, bytes);
  write_changed_values(as_planes(before, shape_.channels), as_planes(after, shape_.channels),
                       bytes);
}

void SampleConverter::write_changed_values(std::span<const float> before,
                                           std::span<const float> after,
                                           std::span<std::byte> bytes) const {
  const auto unchanged = [&](std::size_t i) {
    return std::bit_cast<std::uint32_t>(before[i]) == std::bit_cast<std::uint32_t>(after[i]);
  };
  for (std::size_t first = 0, end = 0; first < after.size(); first = ++end) {
    while (end < after.size() && !unchanged(end)) {
      ++end;
    }
    write(&after[first], &bytes[first * bytes_per_value_], end - first);
  }
}

}  // namespace echocancel::gst
