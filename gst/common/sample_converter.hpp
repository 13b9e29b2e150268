#pragma once

#include <gst/audio/audio.h>

#include <cstddef>
#include <span>
#include <vector>

#include "common/handles.hpp"

namespace echocancel::gst {

/// The rate and channel count of audio.
struct Shape {
  int rate_hz = 0;
  int channels = 0;

  bool operator==(const Shape&) const = default;
};

/// What every pad takes.
CapsPtr supported_caps();

/// Converts between a pad's sample format and layout, and the library's interleaved floats.
class SampleConverter {
 public:
  /// Throws FormatError.
  explicit SampleConverter(const GstCaps* caps);

  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] std::size_t bytes_per_value() const { return bytes_per_value_; }
  [[nodiscard]] bool is_planar() const { return planar_; }

  /// Throws FormatError if the buffer ends in the middle of a sample.
  [[nodiscard]] std::size_t samples_in(GstBuffer* buffer) const;
  /// Of a planar buffer: the byte at which each channel begins. Throws FormatError if its meta
  /// does not fit it.
  [[nodiscard]] std::vector<std::size_t> plane_offsets(GstBuffer* buffer) const;
  /// Says that the buffer holds these samples, one whole channel after another.
  void set_planar_meta(GstBuffer* buffer, std::size_t samples) const;

  /// Replaces `values`. Throws FormatError.
  void to_float(GstBuffer* buffer, std::vector<float>& values) const;

  /// Writes to `bytes` those of `after` that differ from `before`. The others keep their bits,
  /// which a float cannot hold for S32 and F64. Planes in `bytes` have no room between them.
  void write_changes(std::span<const float> before, std::span<const float> after,
                     std::span<std::byte> bytes) const;

 private:
  void read(const std::byte* from, float* to, std::size_t values) const;
  void write(const float* from, std::byte* to, std::size_t values) const;
  void write_changed_values(std::span<const float> before, std::span<const float> after,
                            std::span<std::byte> bytes) const;

  Shape shape_;
  GstAudioFormat format_ = GST_AUDIO_FORMAT_UNKNOWN;
  bool planar_ = false;
  std::size_t bytes_per_value_ = 0;
  Handle<GstAudioConverter, gst_audio_converter_free> to_float_;
  Handle<GstAudioConverter, gst_audio_converter_free> from_float_;
};

}  // namespace echocancel::gst
