#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tools/io/reader.hpp"
#include "tools/io/stream_copy.hpp"

namespace echocancel::tool {

/// The microphone's file, and the cleaned audio that takes the place of its track.
struct Original {
  const InputFile& file;
  std::optional<RawFormat> raw;
  /// With the cleaned audio's channels.
  FileFormat format;
  /// As the cleaned audio comes.
  Reading reading;
};

/// Encodes interleaved floats as the file's name asks, in the microphone's rate, depth and scale. A
/// container gets the other streams of the microphone's file too. It throws FileError.
class Writer {
 public:
  Writer(const OutputFile& file, const Original& original);

  void write(std::span<const float> values);
  /// Takes the microphone's length, at its file's rate.
  void finish(std::int64_t file_samples);

 private:
  void check(int status) const;
  void encode(const std::vector<float>& values, bool is_last);
  void send(const AVFrame* frame);

  const OutputFile& file_;
  int file_rate_hz_;
  BytesOwner bytes_;
  Owner<AVFormatContext, avformat_free_context> context_;
  std::optional<StreamCopy> others_;
  AVStream* stream_ = nullptr;
  CodecOwner codec_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  std::optional<RateChanger> rate_changer_;
  ConverterOwner converter_;
  float gain_ = 1;
  std::vector<float> unsent_;
  std::int64_t sent_samples_ = 0;
};

}  // namespace echocancel::tool
