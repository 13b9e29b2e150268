#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "tools/io/decoder.hpp"

namespace echocancel::tool {

/// Some channels of a file.
struct Source {
  /// The last part is the last channel, or in a dump those of the reference.
  enum class Default { kAll, kFirstPart, kLastPart };

  std::string path;
  /// From 0. If there are none, `otherwise` says which.
  std::vector<int> channels{};
  /// From 0.
  std::optional<int> track{};
  std::optional<RawFormat> raw{};
  Default otherwise = Default::kAll;
};

struct Reading {
  /// 0 is the file's own rate, or the nearest that the canceller can take.
  int rate_hz = 0;
  /// The sample value that becomes 1.
  float full_scale = 1;
  /// How many times as fast as its header says the file is played.
  double speed = 1;
  /// Gives the mean of the channels.
  bool as_mono = false;
};

/// Reads a Source's channels as interleaved floats, a piece at a time. It throws FileError.
class Reader {
 public:
  Reader(const InputFile& file, const Source& source, const Reading& reading);

  [[nodiscard]] int rate_hz() const { return reading_.rate_hz; }
  [[nodiscard]] int channels() const { return reading_.as_mono ? 1 : std::ssize(chosen_); }
  /// How those are divided among the sources of a dump. Any other file is one source.
  [[nodiscard]] const std::vector<int>& source_channels() const { return source_channels_; }
  [[nodiscard]] const Decoder& decoder() const { return *decoder_; }
  [[nodiscard]] const FileFormat& file_format() const { return decoder_->format(); }
  [[nodiscard]] double decoded_s() const { return seconds(decoded_samples_); }
  /// Up to when that was more than digital silence.
  [[nodiscard]] double sounded_until_s() const { return seconds(sounding_samples_); }

  /// Fills `values`, with silence after the end. Returns the samples that were not that.
  std::size_t read(std::span<float> values);
  void skip(std::int64_t samples);
  /// In place of reading. It is 1, unless the file holds floats at the scale of integers.
  float measure_full_scale();

 private:
  [[nodiscard]] double seconds(std::int64_t samples) const {
    return static_cast<double>(samples) / decoder_->rate_hz() / reading_.speed;
  }
  void decode_more();

  std::unique_ptr<Decoder> decoder_;
  Reading reading_;
  std::vector<int> chosen_;
  std::vector<int> source_channels_;
  std::optional<Converter> converter_;
  std::vector<float> all_channels_;
  std::vector<float> decoded_;
  std::int64_t decoded_samples_ = 0;
  std::int64_t sounding_samples_ = 0;
  std::int64_t given_samples_ = 0;
  /// Known once the file has ended.
  std::int64_t total_samples_ = INT64_MAX;
};

}  // namespace echocancel::tool
