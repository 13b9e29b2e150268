#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

/// What a file may claim. The canceller's own range is narrower, and the rest is resampled.
inline constexpr int kMinFileRateHz = 2000;
inline constexpr int kMaxFileRateHz = 768000;
inline constexpr int kMaxFileChannels = 64;

/// Audio with no header.
struct RawFormat {
  /// libsndfile's subtype and byte order.
  int encoding = 0;
  int rate_hz = 0;
  int channels = 1;
};

struct FileFormat {
  int rate_hz = 0;
  int channels = 0;
  /// The bits of a sample in a lossless file, and else 16. Floats have 0.
  int depth = 16;
  /// 0 if it is not known.
  double duration_s = 0;
  /// A few words on each of the file's audio tracks, where it can have several.
  std::vector<std::string> tracks{};
  std::string comment{};
};

/// Turns one audio track into interleaved floats. It throws FileError, also for a file that ends
/// sooner than its header says.
class Decoder {
 public:
  Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  virtual ~Decoder() = default;

  [[nodiscard]] const FileFormat& format() const { return format_; }
  /// Replaces `values` by the next samples. Returns false at the end.
  virtual bool decode(std::vector<float>& values) = 0;

 protected:
  static constexpr int kSamplesPerDecode = 4096;

  /// Removes up to `unwanted` values, and counts them off.
  static void drop_front(std::vector<float>& values, std::int64_t& unwanted);

  FileFormat format_;
};

/// `track` counts from 0.
std::unique_ptr<Decoder> open_decoder(const InputFile& file, int track,
                                      const std::optional<RawFormat>& raw);

/// Null for a file that takes GStreamer.
std::unique_ptr<Decoder> open_single_track(const InputFile& file);

// The ways to decode, in the order in which they are tried. Null means a format that it lacks.
std::unique_ptr<Decoder> open_raw(const InputFile& file, const RawFormat& raw);
std::unique_ptr<Decoder> open_with_mpg123(const InputFile& file);
std::unique_ptr<Decoder> open_with_sndfile(const InputFile& file);
std::unique_ptr<Decoder> open_with_gstreamer(const InputFile& file, int track);

/// Throws a FileError if no audio has such a rate or so many channels.
void check_shape(const InputFile& file, int rate_hz, int channels);

}  // namespace echocancel::tool
