#pragma once

#include <optional>
#include <span>
#include <vector>

#include "tools/io/ffmpeg.hpp"
#include "tools/io/lengths.hpp"

namespace echocancel::tool {

/// Audio with no header.
struct RawFormat {
  /// FFmpeg's name for it, such as s16le.
  std::string encoding;
  int rate_hz = 0;
  int channels = 1;
};

/// Cuts a file into its streams' packets. It throws FileError.
class Demuxer {
 public:
  Demuxer(const InputFile& file, const std::optional<RawFormat>& raw);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;

  [[nodiscard]] const AVFormatContext& context() const { return *context_; }
  [[nodiscard]] std::span<AVStream*> streams() const {
    return {context_->streams, context_->nb_streams};
  }
  /// The timestamp at which the recording begins.
  [[nodiscard]] double start_s() const;
  /// The length that the header gives a stream. It is 0 if there is none, or if that is settled.
  [[nodiscard]] double promised_s(int stream) const;
  [[nodiscard]] std::string comment() const;

  /// Returns false at the end.
  bool read(AVPacket& packet);
  /// Whether FFmpeg met damage during the last read().
  [[nodiscard]] bool met_damage() const { return met_damage_; }

 private:
  static int read_bytes(void* self, std::uint8_t* to, int count);
  static std::int64_t seek_bytes(void* self, std::int64_t offset, int whence);
  static void note_damage(void* source, int level, const char* format, va_list arguments);
  void open();
  void find_plain_samples(AVStream& stream);

  const InputFile& file_;
  /// Takes the place of the file's first bytes.
  std::string header_;
  std::int64_t position_ = 0;
  /// What FFmpeg is told.
  std::int64_t size_;
  BytesOwner bytes_;
  Owner<AVFormatContext, avformat_close_input> context_;
  std::vector<double> promised_s_;
  /// What is left of uncompressed samples, which are read here since their header may be wrong.
  std::optional<ByteRange> plain_;
  bool is_in_low_bits_ = false;
  bool met_damage_ = false;
};

}  // namespace echocancel::tool
