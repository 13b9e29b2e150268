#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "tools/io/reader.hpp"
#include "tools/io/stream_copy.hpp"

namespace echocancel::tool {

/// Encodes interleaved floats as the file's name asks, in the microphone's rate, depth and scale. A
/// container gets the other streams of the microphone's file too. It throws FileError.
class Writer {
 public:
  /// `format` and `raw` are those of `original`, but with the cleaned audio's channels. That comes
  /// as `reading` says.
  Writer(const OutputFile& file, const InputFile& original, const std::optional<RawFormat>& raw,
         const FileFormat& format, const Reading& reading);

  void write(std::span<const float> values);
  /// Takes the microphone's length.
  void finish(double duration_s);

 private:
  void check(int status) const;
  void encode(int samples);
  void send(const AVFrame* frame);

  const OutputFile& file_;
  BytesOwner bytes_;
  Owner<AVFormatContext, avformat_free_context> context_;
  std::optional<StreamCopy> others_;
  AVStream* stream_ = nullptr;
  CodecOwner codec_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  std::optional<Converter> converter_;
  int frame_samples_ = 0;
  float gain_ = 1;
  std::int64_t sent_samples_ = 0;
};

}  // namespace echocancel::tool
