// Which container and codec an output's name asks for. Both throw FileError.
#pragma once

#include <optional>

#include "tools/io/decoder.hpp"

namespace echocancel::tool {

/// `raw` is the microphone's format, if that has no header.
const AVOutputFormat* choose_muxer(const OutputFile& file, const std::optional<RawFormat>& raw);

/// Whether its name is that of a container of several streams, and not of one audio track.
bool takes_other_streams(const OutputFile& file, const AVOutputFormat& muxer);

/// Comes as near to the rate and the depth of `audio` as the codec can. That is `wished`, if the
/// container takes it and FFmpeg can write it.
CodecOwner open_encoder(const OutputFile& file, const AVOutputFormat& muxer,
                        const FileFormat& audio, AVCodecID wished);

}  // namespace echocancel::tool
