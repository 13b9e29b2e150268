// What FFmpeg cannot tell of a file's length. Its writer may have written to a pipe, or crashed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

#include "tools/failure.hpp"
#include "tools/io/ffmpeg.hpp"
#include "tools/io/files.hpp"

namespace echocancel::tool {

/// A W64 chunk starts with a name of 16 bytes, and a size of 8 that counts both.
inline constexpr int kW64HeadBytes = 24;

/// Until they know better, recorders write a length of 0, or of nearly 2 or 4 GiB, or of far more.
inline bool is_placeholder(std::int64_t bytes) {
  return bytes <= 0 || (bytes >= 0x7e000000 && bytes <= 0x80000000) ||
         (bytes >= 0xffff0000 && bytes <= 0xffffffff) || bytes > std::int64_t{1} << 39;
}

/// Others bring the length up to date now and then, so after a crash more audio follows, and not a
/// chunk or a tag.
inline bool audio_goes_on(const InputFile& file, std::int64_t claimed_end) {
  // Some writers leave a few stray bytes.
  constexpr std::int64_t kLeastMoreBytes = 64;
  const std::string magic = file.bytes(0, 4);
  const bool is_aiff = magic == "FORM";
  if (!is_aiff && magic != "RIFF" && magic != "RF64") return false;
  if (file.size - claimed_end < kLeastMoreBytes) return false;
  const auto is_chunk_or_tag = [&](std::int64_t place) {
    const std::string name = file.bytes(place, 4);
    const std::string size = file.bytes(place + 4, 4);
    return name.starts_with("ID3") || name.starts_with("TAG") || name == "APET" || name == "LIST" ||
           (std::ranges::all_of(name, [](char c) { return c >= ' ' && c <= '~'; }) &&
            place + (is_aiff ? AV_RB32(size.data()) : AV_RL32(size.data())) <= file.size);
  };
  // Chunks should start at even places, but not every writer pads.
  return !is_chunk_or_tag(claimed_end) && !is_chunk_or_tag(claimed_end + claimed_end % 2);
}

[[noreturn]] inline void refuse_as_truncated(const InputFile& file, const std::string& detail) {
  throw FileError(file.name, "the file is truncated: " + detail);
}

[[noreturn]] inline void refuse_as_truncated(const InputFile& file, double held_s,
                                             double promised_s) {
  refuse_as_truncated(file,
                      printed("it holds %.2f s, and its header promises %.2f", held_s, promised_s));
}

/// The start of a W64 or AIFF file that states no length, with one put in, since FFmpeg refuses it
/// without. Empty for any other file.
inline std::string completed_header(const InputFile& file) {
  std::string head = file.bytes(0, kBufferBytes);
  const bool is_w64 = head.starts_with("riff");
  if (!is_w64 && !head.starts_with("FORM")) return "";
  const std::size_t chunk = head.find(is_w64 ? "data\xf3\xac" : "SSND");
  if (chunk == std::string::npos || chunk + kW64HeadBytes > head.size()) return "";
  const std::int64_t rest = file.size - static_cast<std::int64_t>(chunk);
  if (is_w64 && is_placeholder(AV_RL64(&head[chunk + 16]) - kW64HeadBytes)) {
    AV_WL64(&head[16], file.size);
    AV_WL64(&head[chunk + 16], rest);
  } else if (!is_w64 && AV_RB32(&head[chunk + 4]) <= 8) {
    const std::int64_t bytes = std::min<std::int64_t>(rest - 8, 0x7f000000);
    AV_WB32(&head[4], chunk + bytes);
    AV_WB32(&head[chunk + 4], bytes);
  } else {
    return "";
  }
  return head;
}

struct ByteRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

/// Where a file's uncompressed samples lie, given where its header puts them. The end is beyond the
/// file's only if that was cut short.
inline ByteRange true_range(const InputFile& file, ByteRange claimed) {
  std::int64_t bytes = claimed.end - claimed.begin;
  // FFmpeg does not pass on W64's size, and miscounts WAV's for 24 bits in 32.
  if (const std::string size = file.bytes(claimed.begin - 8, 8); size.size() == 8) {
    const std::string magic = file.bytes(0, 4);
    if (magic == "riff") bytes = static_cast<std::int64_t>(AV_RL64(size.data()) - kW64HeadBytes);
    if (magic == "RIFF") bytes = AV_RL32(&size[4]);
  }
  const std::int64_t header_bytes = claimed.begin;
  if (!is_placeholder(bytes) && !audio_goes_on(file, header_bytes + bytes)) {
    return {header_bytes, header_bytes + bytes};
  }
  // SoX repeats its header at both ends of a pipe.
  const auto is_header = [&](std::int64_t place) {
    return place >= header_bytes && file.bytes(place, 8) == file.bytes(0, 8);
  };
  const std::int64_t last = file.size - header_bytes;
  return {is_header(header_bytes) ? 2 * header_bytes : header_bytes,
          is_header(last) ? last : file.size};
}

/// An Ogg file states no length, but marks its last page.
inline bool has_last_ogg_page(const InputFile& file) {
  constexpr std::size_t kHeadBytes = 27;
  constexpr unsigned kEndsStream = 4;
  const std::string tail =
      file.bytes(std::max<std::int64_t>(file.size - kBufferBytes, 0), kBufferBytes);
  const std::size_t page = tail.rfind(std::string("OggS\0", 5));
  if (page == std::string::npos || page + kHeadBytes > tail.size()) return false;
  const auto segments = static_cast<unsigned char>(tail[page + kHeadBytes - 1]);
  std::size_t end = page + kHeadBytes + segments;
  for (const unsigned char length : tail.substr(page + kHeadBytes, segments)) end += length;
  return (tail[page + 5] & kEndsStream) != 0 && end <= tail.size();
}

}  // namespace echocancel::tool
