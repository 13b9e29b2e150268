#include "tools/io/ogg.hpp"

#include <algorithm>
#include <array>

#include "tools/io/bytes.hpp"
#include "tools/io/truncation.hpp"

namespace echocancel::tool {
namespace {

constexpr std::string_view kPageStart{"OggS\0", 5};
constexpr unsigned kBeginsStream = 2;
constexpr unsigned kEndsStream = 4;

struct Page {
  std::uint64_t flags = 0;
  std::uint64_t serial = 0;
  std::int64_t content = 0;
  std::int64_t end = 0;
};

/// All zeros if there is none.
Page page_at(const InputFile& file, std::int64_t place) {
  constexpr std::int64_t kHeaderBytes = 27;
  const std::string header = file.bytes(place, kHeaderBytes);
  if (header.size() < kHeaderBytes || !header.starts_with(kPageStart)) return {};
  const int segments = static_cast<unsigned char>(header.back());
  Page page{little_endian(header.substr(5, 1)), little_endian(header.substr(14, 4)),
            place + kHeaderBytes + segments};
  page.end = page.content;
  for (const char length : file.bytes(place + kHeaderBytes, segments)) {
    page.end += static_cast<unsigned char>(length);
  }
  return page;
}

}  // namespace

void check_ogg_end(const InputFile& file) {
  constexpr std::int64_t kMostPageBytes = 65307;
  const std::int64_t tail = std::max<std::int64_t>(file.size() - kMostPageBytes, 0);
  const std::size_t found = file.bytes(tail, kMostPageBytes).rfind(kPageStart);
  const Page last =
      found != std::string::npos ? page_at(file, tail + static_cast<std::int64_t>(found)) : Page{};
  if ((last.flags & kEndsStream) == 0) refuse_as_truncated(file, "its last Ogg page is missing");
  if (last.end > file.size()) refuse_as_truncated(file, "it ends inside its last Ogg page");
}

std::vector<std::uint64_t> ogg_audio_serials(const InputFile& file) {
  constexpr std::array kAudioSignatures{"\001vorbis", "OpusHead", "\177FLAC", "Speex"};
  std::vector<std::uint64_t> serials;
  for (Page page = page_at(file, 0); (page.flags & kBeginsStream) != 0;
       page = page_at(file, page.end)) {
    const std::string content = file.bytes(page.content, 8);
    if (std::ranges::any_of(kAudioSignatures,
                            [&](const char* x) { return content.starts_with(x); })) {
      serials.push_back(page.serial);
    }
  }
  return serials;
}

}  // namespace echocancel::tool
