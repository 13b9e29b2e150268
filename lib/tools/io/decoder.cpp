#include "tools/io/decoder.hpp"

#include <gst/base/gsttypefindhelper.h>

#include <algorithm>

#include "tools/failure.hpp"
#include "tools/io/truncation.hpp"

namespace echocancel::tool {
namespace {

/// An ID3 tag may also come before FLAC or AAC.
bool is_mp3(const InputFile& file) {
  const std::string tag = file.bytes(0, 10);
  std::int64_t start = 0;
  if (tag.starts_with("ID3") && tag.size() == 10) {
    for (const char digit : tag.substr(6)) start = start * 128 + (digit & 0x7f);
    start += std::ssize(tag);
  }
  const std::string head = file.bytes(start, 1 << 16);
  if (head.empty()) refuse_as_truncated(file, "it ends inside its tag");
  const gst::CapsPtr type(gst_type_find_helper_for_data(
      nullptr, reinterpret_cast<const guint8*>(head.data()), head.size(), nullptr));
  const gst::CapsPtr mp3(gst_caps_from_string("audio/mpeg,mpegversion=1;application/x-apetag"));
  return type && gst_caps_can_intersect(type.get(), mp3.get()) != FALSE;
}

/// Where it can be told from the first bytes, which spares loading GStreamer's plugins.
bool has_plain_header(const InputFile& file) {
  const std::string magic = file.bytes(0, 4);
  for (const char* known : {"RIFF", "RF64", "riff", "FORM", "fLaC", "caff", ".snd"}) {
    if (magic == known) return true;
  }
  return false;
}

}  // namespace

void Decoder::drop_front(std::vector<float>& values, std::int64_t& unwanted) {
  const std::int64_t dropped = std::min<std::int64_t>(unwanted, std::ssize(values));
  values.erase(values.begin(), values.begin() + dropped);
  unwanted -= dropped;
}

std::unique_ptr<Decoder> open_single_track(const InputFile& file) {
  check_container_is_whole(file);
  // It may hold several tracks, of which libsndfile would see one.
  if (file.bytes(0, 4) == "OggS") return nullptr;
  if (!has_plain_header(file) && is_mp3(file)) {
    if (auto decoder = open_with_mpg123(file)) return decoder;
  }
  return open_with_sndfile(file);
}

void check_shape(const InputFile& file, int rate_hz, int channels) {
  if (rate_hz < kMinFileRateHz || rate_hz > kMaxFileRateHz) {
    throw FileError(file.name(), printed("its sample rate is %d Hz, but must be from %d to %d",
                                         rate_hz, kMinFileRateHz, kMaxFileRateHz));
  }
  if (channels < 1 || channels > kMaxFileChannels) {
    throw FileError(file.name(), printed("it has %d channels, but must have 1 to %d", channels,
                                         kMaxFileChannels));
  }
}

std::unique_ptr<Decoder> open_decoder(const InputFile& file, int track,
                                      const std::optional<RawFormat>& raw) {
  std::unique_ptr<Decoder> decoder = raw ? open_raw(file, *raw) : open_single_track(file);
  if (!decoder) return open_with_gstreamer(file, track);
  if (track > 0) {
    throw FileError(file.name(),
                    printed("it has 1 audio track, so there is no track %d", track + 1));
  }
  return decoder;
}

}  // namespace echocancel::tool
