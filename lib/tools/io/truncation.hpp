// Tells a file that was cut short, where no library does.
#pragma once

#include <cstdint>
#include <string>

#include "tools/io/input_file.hpp"

namespace echocancel::tool {

[[noreturn]] void refuse_as_truncated(const InputFile& file, const std::string& detail);

/// Refuses a file that holds fewer samples than it promises.
void require_samples(const InputFile& file, std::int64_t held, std::int64_t promised, int rate_hz);

/// Refuses a file that has fewer bytes than it promises.
void require_bytes(const InputFile& file, std::uint64_t promised);

/// Refuses an Ogg, W64, AVI, MP4, Matroska, WavPack or APE file that was cut short, and a TTA file
/// that ends before its audio. Others pass.
void check_container_is_whole(const InputFile& file);

}  // namespace echocancel::tool
