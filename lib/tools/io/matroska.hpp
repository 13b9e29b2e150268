// Two things in a Matroska or WebM header that GStreamer passes over (RFC 9559).
#pragma once

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

/// Refuses a file that ends inside its segment. Files of other kinds pass.
void check_matroska_size(const InputFile& file);

/// What the encoder put before the audio track `track`, from 0. Files of other kinds give 0.
double matroska_codec_delay_s(const InputFile& file, int track);

}  // namespace echocancel::tool
