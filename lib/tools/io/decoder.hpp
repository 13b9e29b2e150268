#pragma once

#include <optional>
#include <vector>

#include "session/sample_clock.hpp"
#include "tools/io/converter.hpp"
#include "tools/io/demuxer.hpp"

namespace echocancel::tool {

/// What a file may claim. The canceller's own range is narrower, and the rest is resampled.
inline constexpr int kMinFileRateHz = 2000;
inline constexpr int kMaxFileRateHz = 768000;
inline constexpr int kMaxFileChannels = 64;

struct FileFormat {
  int rate_hz = 0;
  int channels = 0;
  /// The bits of a sample in a lossless file, and else 16. Floats have 0.
  int depth = 16;
  /// 0 if it is not known.
  double duration_s = 0;
  /// The track's place among all of the file's streams.
  int stream = 0;
  bool has_other_streams = false;
  /// A few words on each of the file's audio tracks.
  std::vector<std::string> tracks{};
  std::string comment{};
};

/// Turns one audio track into interleaved floats that keep their times. It throws FileError, also
/// for a file that ends sooner than its header says.
class Decoder {
 public:
  /// `track` counts from 0.
  Decoder(const InputFile& file, int track, const std::optional<RawFormat>& raw);

  [[nodiscard]] const FileFormat& format() const { return format_; }
  /// Of what decode() gives, which may be above the recording's own.
  [[nodiscard]] int rate_hz() const { return rate_hz_; }
  /// When the first packet that is damaged was due. Silence takes the place of such packets.
  [[nodiscard]] std::optional<double> damaged_at_s() const { return damaged_at_s_; }

  /// Replaces `values` by the next samples. Returns false at the end.
  bool decode(std::vector<float>& values);

 private:
  AVStream* choose_stream(int track);
  bool next_frame();
  bool next_packet();
  void place_frame();
  void check_end();
  [[nodiscard]] std::optional<double> frame_time_s() const;
  [[nodiscard]] int unstated_delay_samples() const;

  const InputFile& file_;
  Demuxer demuxer_;
  FileFormat format_;
  AVStream* stream_;
  CodecOwner codec_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  FrameOwner frame_{allocated(av_frame_alloc())};
  std::optional<Converter> converter_;
  /// Of the frames.
  int sample_format_ = 0;
  int rate_hz_ = 0;
  session::SampleClock clock_;
  double start_s_ = 0;
  /// What is still to come before `frame_`.
  std::int64_t gap_samples_ = 0;
  /// What is left of the encoder's delay.
  std::int64_t unwanted_samples_ = 0;
  std::int64_t placed_samples_ = 0;
  double packets_s_ = 0;
  /// Since the last packet that was whole.
  bool is_broken_ = false;
  std::optional<double> damaged_at_s_;
};

}  // namespace echocancel::tool
