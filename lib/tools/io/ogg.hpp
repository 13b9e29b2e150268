// Two things in an Ogg file's pages that GStreamer passes over (RFC 3533, section 6).
#pragma once

#include <cstdint>
#include <vector>

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

/// Refuses a file unless its last page ends a stream, and is all there.
void check_ogg_end(const InputFile& file);

/// The serial numbers of the audio streams that the file starts with, in the order in which players
/// count them. Files of other kinds have none.
std::vector<std::uint64_t> ogg_audio_serials(const InputFile& file);

}  // namespace echocancel::tool
