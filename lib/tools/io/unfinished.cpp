#include "tools/io/unfinished.hpp"

#include <glib.h>

#include <algorithm>
#include <array>
#include <optional>

#include "tools/io/bytes.hpp"

namespace echocancel::tool {
namespace {

constexpr std::size_t kMostHeaderBytes = 1 << 16;
constexpr std::size_t kSizeBytes = 8;

/// How a format lays out its chunks, each of which is a name, a 64-bit size and the content.
struct Layout {
  std::size_t first_chunk;
  std::size_t name_bytes;
  /// What a chunk's size counts besides its content.
  std::size_t counted_bytes;
  std::size_t alignment;
  bool is_big_endian;
};
constexpr Layout kW64{40, 16, 24, 8, false};
constexpr Layout kCaf{8, 4, 0, 1, true};

void put_size(std::string& head, std::size_t place, const Layout& layout, std::uint64_t size) {
  for (std::size_t i = 0; i < kSizeBytes; ++i, size >>= 8U) {
    head[place + (layout.is_big_endian ? kSizeBytes - 1 - i : i)] = static_cast<char>(size);
  }
}

struct Chunk {
  std::size_t content = 0;
  std::uint64_t size = 0;
};

std::optional<Chunk> find_chunk(const std::string& head, const Layout& layout, const char* name) {
  for (std::size_t chunk = layout.first_chunk;;) {
    const std::size_t content = chunk + layout.name_bytes + kSizeBytes;
    if (content > head.size()) return std::nullopt;
    const std::string field = head.substr(content - kSizeBytes, kSizeBytes);
    const std::uint64_t size = layout.is_big_endian ? big_endian(field) : little_endian(field);
    if (head.compare(chunk, 4, name) == 0) return Chunk{content, size};
    if (size < layout.counted_bytes || size > kMostHeaderBytes) return std::nullopt;
    chunk = content + size - layout.counted_bytes;
    chunk += (layout.alignment - chunk % layout.alignment) % layout.alignment;
  }
}

/// FFmpeg leaves ALAC's depth out of a CAF file's description. The codec's own settings, which are
/// the "magic cookie", have it too.
void put_alac_depth(std::string& head) {
  constexpr std::size_t kCodecPlace = 28;
  constexpr std::size_t kDepthCodePlace = 35;
  constexpr std::array kDepthsByCode{16, 20, 24, 32};
  const std::optional<Chunk> cookie = find_chunk(head, kCaf, "kuki");
  if (!cookie || head.size() <= kDepthCodePlace || head[kDepthCodePlace] != 0) return;
  if (head.compare(kCodecPlace, 4, "alac") != 0) return;
  const std::string settings = head.substr(cookie->content, 32);
  // The older form of the cookie starts with two MP4 headers of 12 bytes.
  const std::size_t depth_place = settings.find("frma") == 4 ? 29 : 5;
  if (settings.size() <= depth_place) return;
  const auto* found = std::ranges::find(kDepthsByCode, settings[depth_place]);
  if (found == kDepthsByCode.end()) return;
  head[kDepthCodePlace] = static_cast<char>(found - kDepthsByCode.begin() + 1);
}

}  // namespace

std::string completed_header(const InputFile& file) {
  const std::string magic = file.bytes(0, 4);
  if (magic != "riff" && magic != "caff") return "";
  const Layout& layout = magic == "riff" ? kW64 : kCaf;
  std::string head = file.bytes(0, kMostHeaderBytes);
  const std::optional<Chunk> data = find_chunk(head, layout, "data");
  if (!data) return "";
  if (magic == "caff") put_alac_depth(head);
  if (data->size >= kUnknownSize) {
    put_size(head, data->content - kSizeBytes, layout,
             file.size() - data->content + layout.counted_bytes);
    if (magic == "riff") put_size(head, layout.name_bytes, layout, file.size());
  }
  return head.substr(0, data->content);
}

std::int64_t claimed_caf_bytes(const InputFile& file) {
  const std::optional<Chunk> data = find_chunk(file.bytes(0, kMostHeaderBytes), kCaf, "data");
  if (!data || data->size >= kUnknownSize) return file.size();
  return std::max(static_cast<std::int64_t>(data->content + data->size), file.size());
}

bool audio_goes_on(const InputFile& file, std::int64_t claimed_end) {
  // Some writers leave a few stray bytes.
  constexpr std::int64_t kLeastMoreBytes = 64;
  const std::string magic = file.bytes(0, 4);
  const bool is_aiff = magic == "FORM";
  if (!is_aiff && magic != "RIFF" && magic != "RF64") return false;
  if (file.size() - claimed_end < kLeastMoreBytes) return false;
  const auto is_chunk_or_tag = [&](std::int64_t place) {
    const std::string name = file.bytes(place, 4);
    const std::string field = file.bytes(place + 4, 4);
    const auto size = static_cast<std::int64_t>(is_aiff ? big_endian(field) : little_endian(field));
    return name.starts_with("ID3") || name.starts_with("TAG") || name == "APET" || name == "LIST" ||
           (std::ranges::all_of(name, [](char c) { return g_ascii_isprint(c); }) &&
            place + size <= file.size());
  };
  // Chunks should start at even places, but not every writer pads.
  return !is_chunk_or_tag(claimed_end) && !is_chunk_or_tag(claimed_end + claimed_end % 2);
}

ByteRange audio_to_the_end(const InputFile& file, std::int64_t header_bytes) {
  const auto is_header = [&](std::int64_t place) {
    return place >= header_bytes && file.bytes(place, 8) == file.bytes(0, 8);
  };
  const std::int64_t start = is_header(header_bytes) ? 2 * header_bytes : header_bytes;
  const std::int64_t last = file.size() - header_bytes;
  return {start, std::max<std::int64_t>((is_header(last) ? last : file.size()) - start, 0)};
}

}  // namespace echocancel::tool
