#include "tools/io/matroska.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "tools/io/bytes.hpp"
#include "tools/io/truncation.hpp"

namespace echocancel::tool {
namespace {

constexpr std::uint64_t kSegmentId = 0x18538067;
constexpr std::uint64_t kTracksId = 0x1654ae6b;
constexpr std::uint64_t kTrackEntryId = 0xae;
constexpr std::uint64_t kTrackTypeId = 0x83;
constexpr std::uint64_t kCodecDelayId = 0x56aa;
constexpr std::uint64_t kAudioType = 2;

/// The place of an element's content. One of unknown size reaches to its parent's end.
struct Element {
  std::int64_t start = 0;
  std::int64_t end = 0;
};

/// A number's leading zero bits say how many more bytes it has.
std::string number_at(const InputFile& file, std::int64_t place) {
  const std::string bytes = file.bytes(place, 8);
  const std::size_t length = 1 + std::countl_zero(static_cast<unsigned char>(bytes.c_str()[0]));
  return length <= bytes.size() ? bytes.substr(0, length) : "";
}

/// The first with that `id` among the elements that fill `within`.
std::optional<Element> find_element(const InputFile& file, Element within, std::uint64_t id) {
  constexpr int kMostPassed = 256;
  for (int passed = 0; passed < kMostPassed && within.start < within.end; ++passed) {
    const std::string name = number_at(file, within.start);
    const std::string size = number_at(file, within.start + std::ssize(name));
    if (name.empty() || size.empty()) break;
    const std::uint64_t unknown = (std::uint64_t{1} << 7 * size.size()) - 1;
    const std::uint64_t length = big_endian(size) & unknown;
    const std::int64_t start = within.start + std::ssize(name) + std::ssize(size);
    within.start = length == unknown ? within.end : start + static_cast<std::int64_t>(length);
    if (big_endian(name) == id) return Element{start, within.start};
  }
  return std::nullopt;
}

std::uint64_t integer_in(const InputFile& file, Element parent, std::uint64_t id) {
  const Element found = find_element(file, parent, id).value_or(Element{});
  return big_endian(
      file.bytes(found.start, std::clamp<std::int64_t>(found.end - found.start, 0, 8)));
}

Element segment_of(const InputFile& file) {
  if (file.bytes(0, 4) != "\x1a\x45\xdf\xa3") return {};
  return find_element(file, {0, file.size()}, kSegmentId).value_or(Element{});
}

}  // namespace

void check_matroska_size(const InputFile& file) { require_bytes(file, segment_of(file).end); }

double matroska_codec_delay_s(const InputFile& file, int track) {
  Element rest = find_element(file, segment_of(file), kTracksId).value_or(Element{});
  while (const std::optional<Element> entry = find_element(file, rest, kTrackEntryId)) {
    if (integer_in(file, *entry, kTrackTypeId) == kAudioType && track-- == 0) {
      const double delay_s = 1e-9 * static_cast<double>(integer_in(file, *entry, kCodecDelayId));
      // No encoder takes a second, so more is damage, and must not cost any audio.
      return delay_s < 1 ? delay_s : 0;
    }
    rest.start = entry->end;
  }
  return 0;
}

}  // namespace echocancel::tool
