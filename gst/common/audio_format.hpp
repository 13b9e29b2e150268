#pragma once

#include <gst/audio/audio.h>

#include <array>
#include <cstddef>

#include "common/handles.hpp"
#include "session/audio_view.hpp"
#include "session/timing.hpp"

namespace echocancel::gst {

/// What every pad takes.
CapsPtr supported_caps();

/// The same caps, for any count of channels from 1 to `most`, in any positions.
CapsPtr with_channels_up_to(int most, const GstCaps* caps);

/// What a pad's caps say of its buffers. Each function throws a FormatError for one that does not
/// fit them.
class AudioFormat {
 public:
  AudioFormat() = default;
  explicit AudioFormat(const GstCaps* caps);

  [[nodiscard]] session::Shape shape() const { return shape_; }
  [[nodiscard]] std::size_t bytes_per_value() const { return session::bytes_of(type_); }
  [[nodiscard]] bool is_planar() const { return planar_; }
  [[nodiscard]] AudioFormat as_mono() const;

  [[nodiscard]] std::size_t samples_in(GstBuffer* buffer) const;
  /// Those before the segment's stop. A source may send more, which no sink plays and which would
  /// take the time of the next segment.
  [[nodiscard]] std::size_t samples_in(GstBuffer* buffer, const GstSegment& segment) const;
  /// Of a planar buffer: the byte at which each channel begins.
  [[nodiscard]] std::array<std::size_t, kMaxChannels> plane_offsets(GstBuffer* buffer) const;
  /// Says that the buffer holds these samples, one whole channel after another.
  void set_planar_meta(GstBuffer* buffer, std::size_t samples) const;

  [[nodiscard]] session::AudioView view_of(const MappedBuffer& mapped) const;

  bool operator==(const AudioFormat&) const = default;

 private:
  session::Shape shape_;
  GstAudioFormat format_ = GST_AUDIO_FORMAT_UNKNOWN;
  session::SampleType type_ = session::SampleType::kF32;
  bool planar_ = false;
};

}  // namespace echocancel::gst
