#include "tools/io/truncation.hpp"

#include "tools/failure.hpp"
#include "tools/io/bytes.hpp"
#include "tools/io/matroska.hpp"
#include "tools/io/ogg.hpp"

namespace echocancel::tool {
namespace {

// An MP4 or QuickTime file is a row of boxes, each of which starts with its size.
void check_mp4_boxes(const InputFile& file) {
  constexpr std::uint64_t kHeaderBytes = 8;
  for (std::int64_t place = 0; place < file.size();) {
    const std::string name = file.bytes(place + 4, 4);
    std::uint64_t size = big_endian(file.bytes(place, 4));
    if (size == 1) size = big_endian(file.bytes(place + 8, 8));
    if (size < kHeaderBytes || size >= kUnknownSize) return;
    if (name == "mdat" || name == "moov" || name == "moof") require_bytes(file, place + size);
    place += static_cast<std::int64_t>(size);
  }
}

void check_wavpack_blocks(const InputFile& file) {
  for (std::int64_t place = 0; file.bytes(place, 4) == "wvpk";) {
    place += 8 + static_cast<std::int64_t>(little_endian(file.bytes(place + 4, 4)));
    require_bytes(file, place);
  }
}

// An APE file starts with the sizes of its parts: itself, a header, a seek table, a WAV header and
// the audio.
void check_ape_parts(const InputFile& file) {
  constexpr std::uint64_t kFirstVersionWithSizes = 3980;
  if (little_endian(file.bytes(4, 2)) < kFirstVersionWithSizes) return;
  std::uint64_t bytes = 0;
  for (const int place : {8, 12, 16, 20, 24}) bytes += little_endian(file.bytes(place, 4));
  require_bytes(file, std::max<std::uint64_t>(bytes, 52));
}

// After a TTA file's header come 4 bytes for each frame of 256 / 245 s, and a checksum.
void check_tta_seek_table(const InputFile& file) {
  constexpr std::uint64_t kHeaderBytes = 22;
  const std::uint64_t frame_samples = little_endian(file.bytes(10, 4)) * 256 / 245;
  const std::uint64_t samples = little_endian(file.bytes(14, 4));
  const std::uint64_t frames =
      frame_samples > 0 ? (samples + frame_samples - 1) / frame_samples : 0;
  require_bytes(file, kHeaderBytes + 4 * frames + 4);
}

}  // namespace

void refuse_as_truncated(const InputFile& file, const std::string& detail) {
  throw FileError(file.name(), "the file is truncated: " + detail);
}

void require_samples(const InputFile& file, std::int64_t held, std::int64_t promised, int rate_hz) {
  if (held >= promised) return;
  refuse_as_truncated(
      file, printed("it holds %.2f s, and its header promises %.2f",
                    static_cast<double>(held) / rate_hz, static_cast<double>(promised) / rate_hz));
}

void require_bytes(const InputFile& file, std::uint64_t promised) {
  if (promised <= static_cast<std::uint64_t>(file.size()) || promised >= kUnknownSize) return;
  refuse_as_truncated(file, "it has " + std::to_string(file.size()) +
                                " bytes, and its header promises " + std::to_string(promised));
}

void check_container_is_whole(const InputFile& file) {
  const std::string magic = file.bytes(0, 4);
  if (magic == "OggS") check_ogg_end(file);
  if (magic == "riff") require_bytes(file, little_endian(file.bytes(16, 8)));
  if (magic == "RIFF" && file.bytes(8, 4) == "AVI ") {
    const std::uint64_t size = little_endian(file.bytes(4, 4));
    if (size != 0xffffffff) require_bytes(file, size);
  }
  if (file.bytes(4, 4) == "ftyp") check_mp4_boxes(file);
  if (magic == "MAC ") check_ape_parts(file);
  if (magic == "TTA1") check_tta_seek_table(file);
  check_wavpack_blocks(file);
  check_matroska_size(file);
}

}  // namespace echocancel::tool
