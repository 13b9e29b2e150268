#pragma once

#include <sndfile.h>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tools/io/output_file.hpp"
#include "tools/io/reader.hpp"

namespace echocancel::tool {

/// Encodes interleaved floats as the file's name asks, in the microphone's rate and depth. It
/// throws FileError.
class Writer {
 public:
  /// `raw` is the microphone's format, if that has no header.
  Writer(const OutputFile& file, const Reader& mic, const std::optional<RawFormat>& raw);

  void write(std::span<const float> values);
  /// Once the microphone has been read to its end.
  void finish();

 private:
  void encode(std::vector<float> values);

  const OutputFile& file_;
  const Reader& mic_;
  SF_INFO info_;
  RateChanger rate_changer_;
  gst::Handle<SNDFILE, sf_close> sound_;
  std::vector<float> unsent_;
  std::int64_t written_values_ = 0;
};

}  // namespace echocancel::tool
