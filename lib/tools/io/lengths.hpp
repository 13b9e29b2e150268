// What FFmpeg cannot tell of a file's length. Its writer may have written to a pipe, or crashed.
#pragma once

#include <cstdint>
#include <string>

#include "tools/io/files.hpp"

namespace echocancel::tool {

[[noreturn]] void refuse_as_truncated(const InputFile& file, const std::string& detail);
[[noreturn]] void refuse_as_truncated(const InputFile& file, double held_s, double promised_s);

/// The start of a W64 or AIFF file that states no length, with one put in, since FFmpeg refuses it
/// without. Empty for any other file.
std::string completed_header(const InputFile& file);

struct ByteRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

/// Where a file's uncompressed samples lie, given where its header puts them. The end is beyond the
/// file's only if that was cut short.
ByteRange true_range(const InputFile& file, ByteRange claimed);

/// An Ogg file states no length, but marks its last page.
bool has_last_ogg_page(const InputFile& file);

}  // namespace echocancel::tool
