#include "common/audio_format.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "common/errors.hpp"

namespace echocancel::gst {
namespace {

using session::SampleType;

constexpr std::array<std::pair<GstAudioFormat, SampleType>, 5> kSampleTypes{{
    {GST_AUDIO_FORMAT_S16, SampleType::kS16},
    {GST_AUDIO_FORMAT_S24, SampleType::kS24},
    {GST_AUDIO_FORMAT_S32, SampleType::kS32},
    {GST_AUDIO_FORMAT_F32, SampleType::kF32},
    {GST_AUDIO_FORMAT_F64, SampleType::kF64},
}};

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

CapsPtr with_channels_up_to(int most, const GstCaps* caps) {
  CapsPtr changed(gst_caps_copy(caps));
  for (guint index = 0; index < gst_caps_get_size(changed.get()); ++index) {
    GstStructure* fields = gst_caps_get_structure(changed.get(), index);
    gst_structure_remove_field(fields, "channel-mask");
    if (most == 1) {
      gst_structure_set(fields, "channels", G_TYPE_INT, 1, nullptr);
    } else {
      gst_structure_set(fields, "channels", GST_TYPE_INT_RANGE, 1, most, nullptr);
    }
  }
  return changed;
}

AudioFormat::AudioFormat(const GstCaps* caps) {
  // Not gst_audio_info_from_caps(), which demands channel positions that nothing here needs.
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const char* format_name = gst_structure_get_string(fields, "format");
  if (format_name == nullptr || gst_structure_get_int(fields, "rate", &shape_.rate_hz) == FALSE ||
      gst_structure_get_int(fields, "channels", &shape_.channels) == FALSE) {
    throw FormatError("the caps lack a format, a rate or a channel count");
  }
  format_ = gst_audio_format_from_string(format_name);
  planar_ = g_strcmp0(gst_structure_get_string(fields, "layout"), "non-interleaved") == 0;
  const auto* const known =
      std::ranges::find(kSampleTypes, format_, &decltype(kSampleTypes)::value_type::first);
  if (known == kSampleTypes.end())
    throw FormatError(std::string(format_name) + " is not supported");
  type_ = known->second;
}

AudioFormat AudioFormat::as_mono() const {
  AudioFormat mono = *this;
  mono.shape_.channels = 1;
  return mono;
}

std::size_t AudioFormat::samples_in(GstBuffer* buffer) const {
  if (const GstAudioMeta* meta = planar_ ? gst_buffer_get_audio_meta(buffer) : nullptr) {
    return meta->samples;
  }
  const std::size_t size_bytes = gst_buffer_get_size(buffer);
  const std::size_t sample_bytes = bytes_per_value() * static_cast<std::size_t>(shape_.channels);
  if (size_bytes % sample_bytes != 0) {
    throw FormatError("a buffer of " + std::to_string(size_bytes) +
                      " bytes is not a whole number of " + std::to_string(sample_bytes) +
                      "-byte samples");
  }
  return size_bytes / sample_bytes;
}

std::size_t AudioFormat::samples_in(GstBuffer* buffer, const GstSegment& segment) const {
  const std::size_t samples = samples_in(buffer);
  if (segment.format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(segment.stop) ||
      !GST_BUFFER_PTS_IS_VALID(buffer)) {
    return samples;
  }
  const GstClockTime left_ns = segment.stop - std::min(buffer->pts, segment.stop);
  return std::min<guint64>(samples,
                           gst_util_uint64_scale_int_round(left_ns, shape_.rate_hz, GST_SECOND));
}

std::array<std::size_t, kMaxChannels> AudioFormat::plane_offsets(GstBuffer* buffer) const {
  const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
  if (meta != nullptr && (meta->offsets == nullptr || meta->info.channels != shape_.channels)) {
    throw FormatError("a buffer's audio meta has another layout or channel count than the caps");
  }
  const std::size_t size_bytes = gst_buffer_get_size(buffer);
  const std::size_t samples = samples_in(buffer);
  std::array<std::size_t, kMaxChannels> offsets{};
  for (int channel = 0; channel < shape_.channels; ++channel) {
    const std::size_t offset =
        meta != nullptr ? meta->offsets[channel] : channel * samples * bytes_per_value();
    if (offset > size_bytes || samples > (size_bytes - offset) / bytes_per_value()) {
      throw FormatError("a buffer of " + std::to_string(size_bytes) +
                        " bytes is smaller than its audio meta says");
    }
    offsets[channel] = offset;
  }
  return offsets;
}

void AudioFormat::set_planar_meta(GstBuffer* buffer, std::size_t samples) const {
  GstAudioInfo info;
  gst_audio_info_set_format(&info, format_, shape_.rate_hz, shape_.channels, nullptr);
  info.layout = GST_AUDIO_LAYOUT_NON_INTERLEAVED;
  gst_buffer_add_audio_meta(buffer, &info, samples, nullptr);
}

session::AudioView AudioFormat::view_of(const MappedBuffer& mapped) const {
  const std::byte* const bytes = mapped.bytes().data();
  if (!planar_) return session::AudioView::interleaved(type_, bytes, shape_.channels);
  session::AudioView view{
      .type = type_, .channels = shape_.channels, .stride_bytes = session::bytes_of(type_)};
  std::ranges::transform(plane_offsets(mapped.buffer()), view.starts.begin(),
                         [=](std::size_t offset) { return bytes + offset; });
  return view;
}

}  // namespace echocancel::gst
