// Files whose writer could not go back to put the length in the header: it wrote to a pipe, or it
// crashed.
#pragma once

#include <cstdint>
#include <string>

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

/// The start of a W64 or CAF file, with the length and ALAC's depth put in where they are missing,
/// since libsndfile refuses it without. Empty for any other file.
std::string completed_header(const InputFile& file);

/// A CAF file's size, or where its header says that its audio ends if that is later.
std::int64_t claimed_caf_bytes(const InputFile& file);

/// Whether what comes after the audio that a WAV or AIFF header admits to is more audio, as opposed
/// to a chunk or a tag.
bool audio_goes_on(const InputFile& file, std::int64_t claimed_end);

struct ByteRange {
  std::int64_t start = 0;
  std::int64_t length = 0;
};

/// All that follows the header. SoX repeats its header at both ends of a pipe, which is left out.
ByteRange audio_to_the_end(const InputFile& file, std::int64_t header_bytes);

}  // namespace echocancel::tool
