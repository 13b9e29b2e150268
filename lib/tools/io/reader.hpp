#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "tools/io/decoder.hpp"
#include "tools/io/rate_changer.hpp"
#include "tools/options.hpp"

namespace echocancel::tool {

/// Reads a Source's channels as interleaved floats, a piece at a time. It throws FileError.
class Reader {
 public:
  /// With a `rate_hz` of 0, it takes the file's own, or the nearest that the canceller can.
  Reader(const InputFile& file, const Source& source, int rate_hz);

  [[nodiscard]] int rate_hz() const { return rate_hz_; }
  [[nodiscard]] int channels() const { return static_cast<int>(chosen_.size()); }
  /// How those are divided among the sources of a dump. Any other file is one source.
  [[nodiscard]] const std::vector<int>& source_channels() const { return source_channels_; }
  [[nodiscard]] const FileFormat& file_format() const { return decoder_->format(); }
  /// Decoded so far, at the file's rate.
  [[nodiscard]] std::int64_t file_samples() const { return file_samples_; }
  /// Up to when that was more than digital silence.
  [[nodiscard]] double sounded_until_s() const {
    return static_cast<double>(sounding_samples_) / file_format().rate_hz;
  }

  /// Fills `values`, with silence after the end. Returns the samples that were not that.
  std::size_t read(std::span<float> values);
  void skip(std::int64_t samples);

 private:
  bool decode_more();

  std::unique_ptr<Decoder> decoder_;
  std::vector<int> chosen_;
  std::vector<int> source_channels_;
  int rate_hz_;
  RateChanger rate_changer_;
  std::vector<float> all_channels_;
  std::vector<float> decoded_;
  std::size_t values_taken_ = 0;
  std::int64_t file_samples_ = 0;
  std::int64_t sounding_samples_ = 0;
  bool ended_ = false;
};

}  // namespace echocancel::tool
