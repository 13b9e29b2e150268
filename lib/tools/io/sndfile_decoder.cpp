// WAV, RF64, W64, AIFF, AU, CAF, FLAC and raw audio.
#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "session/dump_layout.hpp"
#include "tools/failure.hpp"
#include "tools/io/bytes.hpp"
#include "tools/io/decoder.hpp"
#include "tools/io/sound.hpp"
#include "tools/io/truncation.hpp"

namespace echocancel::tool {
namespace {

struct Subtype {
  int number;
  int bytes;  // 0 if it is compressed.
  int depth;
};

Subtype subtype_of(const Sound& sound) {
  constexpr std::array<Subtype, 12> kSubtypes{{
      {SF_FORMAT_PCM_S8, 1, 16},
      {SF_FORMAT_PCM_U8, 1, 16},
      {SF_FORMAT_ULAW, 1, 16},
      {SF_FORMAT_ALAW, 1, 16},
      {SF_FORMAT_PCM_16, 2, 16},
      {SF_FORMAT_PCM_24, 3, 24},
      {SF_FORMAT_PCM_32, 4, 32},
      {SF_FORMAT_FLOAT, 4, 0},
      {SF_FORMAT_DOUBLE, 8, 0},
      {SF_FORMAT_ALAC_20, 0, 24},
      {SF_FORMAT_ALAC_24, 0, 24},
      {SF_FORMAT_ALAC_32, 0, 32},
  }};
  const auto* found = std::ranges::find(kSubtypes, sound.subtype(), &Subtype::number);
  return found != kSubtypes.end() ? *found : Subtype{sound.subtype(), 0, 16};
}

/// Until they know better, recorders write a length of 0, or of nearly 2 or 4 GiB, or none. Some
/// bring it up to date now and then, and a crash leaves it too short.
bool has_no_true_length(const InputFile& file, const Sound& as_claimed) {
  const sf_count_t samples = as_claimed.info().frames;
  const int sample_bytes = subtype_of(as_claimed).bytes * as_claimed.info().channels;
  if (sample_bytes == 0) return samples == 0 || samples >= 1 << 30;
  const sf_count_t bytes = std::min(samples, kEndless) * sample_bytes;
  return bytes == 0 || (bytes >= 0x7e000000 && bytes <= 0x80000000) ||
         (bytes >= 0xffff0000 && bytes <= 0xffffffff) || bytes > kEndless / 2 ||
         audio_goes_on(file, as_claimed.position() + bytes);
}

int byte_order_of(const Sound& sound) {
  if (const int order = sound.info().format & SF_FORMAT_ENDMASK) return order;
  const std::array big{SF_FORMAT_AIFF, SF_FORMAT_AU, SF_FORMAT_CAF};
  return std::ranges::count(big, sound.container()) > 0 ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
}

/// What a WAV header says, which for arecord's S24_LE is less than a sample's room.
int claimed_bits(const Sound& sound) {
  SF_CHUNK_INFO chunk{.id = "fmt ", .id_size = 4, .datalen = 0, .data = nullptr};
  std::array<char, 16> fields{};
  SF_CHUNK_ITERATOR* found = sf_get_chunk_iterator(sound.get(), &chunk);
  chunk.datalen = fields.size();
  chunk.data = fields.data();
  if (found == nullptr || sf_get_chunk_data(found, &chunk) != SF_ERR_NO_ERROR) return 0;
  return static_cast<int>(little_endian({&fields[14], 2}));
}

class SndfileDecoder final : public Decoder {
 public:
  SndfileDecoder(const InputFile& file, std::unique_ptr<Sound> sound, bool has_24_bits_in_32,
                 std::string comment)
      : file_(file), sound_(std::move(sound)) {
    const SF_INFO& info = sound_->info();
    check_shape(file, info.samplerate, info.channels);
    const sf_count_t samples = info.frames < kEndless ? info.frames : 0;
    // For MP3 in a WAV file, libsndfile guesses.
    promised_samples_ = sound_->subtype() != SF_FORMAT_MPEG_LAYER_III ? samples : 0;
    format_ = {.rate_hz = info.samplerate,
               .channels = info.channels,
               .depth = has_24_bits_in_32 ? 24 : subtype_of(*sound_).depth,
               .duration_s = static_cast<double>(samples) / info.samplerate,
               .comment = std::move(comment)};
    in_low_bits_ = has_24_bits_in_32 && uses_lowest_byte();
  }

  bool decode(std::vector<float>& values) override {
    if (in_low_bits_) {
      const std::vector<int> words = read_words();
      values.resize(words.size());
      std::ranges::transform(words, values.begin(), [](unsigned word) {
        return static_cast<float>(static_cast<int>(word << 8U)) * 0x1p-31F;
      });
    } else {
      values.resize(std::size_t{kSamplesPerDecode} * format_.channels);
      values.resize(sf_read_float(sound_->get(), values.data(), std::ssize(values)));
    }
    // A file may end in the middle of a sample's channels.
    values.resize(values.size() - values.size() % format_.channels);
    decoded_samples_ += std::ssize(values) / format_.channels;
    if (!values.empty()) return true;
    require_samples(file_, decoded_samples_, promised_samples_, format_.rate_hz);
    return false;
  }

 private:
  std::vector<int> read_words() {
    std::vector<int> words(std::size_t{kSamplesPerDecode} * format_.channels);
    words.resize(sf_read_int(sound_->get(), words.data(), std::ssize(words)));
    return words;
  }

  /// The standard leaves that byte empty, but arecord leaves the highest.
  bool uses_lowest_byte() {
    bool used = false;
    for (std::vector<int> words; !used && !(words = read_words()).empty();) {
      used = std::ranges::any_of(words, [](unsigned word) { return (word & 0xffU) != 0; });
    }
    sf_seek(sound_->get(), 0, SEEK_SET);
    return used;
  }

  const InputFile& file_;
  std::unique_ptr<Sound> sound_;
  bool in_low_bits_ = false;
  sf_count_t promised_samples_ = 0;
  sf_count_t decoded_samples_ = 0;
};

std::unique_ptr<Sound> raw_sound(const InputFile& file, sf_count_t start, sf_count_t length,
                                 const RawFormat& raw) {
  SF_INFO info{};
  info.samplerate = raw.rate_hz;
  info.channels = raw.channels;
  info.format = SF_FORMAT_RAW | raw.encoding;
  auto sound = std::make_unique<Sound>(file, start, length, info);
  if (sound->get() == nullptr) throw FileError(file.name(), sf_strerror(nullptr));
  return sound;
}

}  // namespace

std::unique_ptr<Decoder> open_raw(const InputFile& file, const RawFormat& raw) {
  return std::make_unique<SndfileDecoder>(file, raw_sound(file, 0, file.size(), raw), false, "");
}

std::unique_ptr<Decoder> open_with_sndfile(const InputFile& file) {
  auto sound = std::make_unique<Sound>(file, 0, file.size());
  const std::int64_t caf_bytes = file.bytes(0, 4) == "caff" ? claimed_caf_bytes(file) : 0;
  // In an endless CAF file, libsndfile would allocate whatever a damaged chunk asks for.
  const Sound as_claimed(file, 0, caf_bytes > 0 ? std::min(caf_bytes, kEndless) : kEndless);
  if (sound->get() == nullptr) {
    const bool is_wav = file.bytes(0, 4) == "RIFF" && file.bytes(8, 4) == "WAVE";
    if (as_claimed.get() != nullptr || caf_bytes > file.size() ||
        (is_wav && sound->read_past_the_end())) {
      refuse_as_truncated(file, "it ends before its header says");
    }
    return nullptr;
  }
  // libsndfile would take the header of each further block for audio.
  if (sound->container() == SF_FORMAT_VOC) return nullptr;
  const SF_INFO info = sound->info();
  check_shape(file, info.samplerate, info.channels);
  const sf_count_t audio_start = sound->position();
  const char* given_comment = sf_get_string(sound->get(), SF_STR_COMMENT);
  std::string comment = given_comment != nullptr ? given_comment : "";
  const bool has_24_bits_in_32 = sound->subtype() == SF_FORMAT_PCM_32 && claimed_bits(*sound) == 24;

  if (as_claimed.get() != nullptr && sound->container() != SF_FORMAT_FLAC) {
    // A dump is wanted most when its writer has crashed.
    const bool is_cut_dump =
        session::dump_mic_channels(comment) && info.frames < as_claimed.info().frames;
    if (!is_cut_dump && !has_no_true_length(file, as_claimed)) {
      require_samples(file, info.frames, as_claimed.info().frames, info.samplerate);
    } else if (subtype_of(*sound).bytes > 0 && audio_start < file.size()) {
      const ByteRange audio = audio_to_the_end(file, audio_start);
      sound = raw_sound(file, audio.start, audio.length,
                        {sound->subtype() | byte_order_of(*sound), info.samplerate, info.channels});
    }
  }
  return std::make_unique<SndfileDecoder>(file, std::move(sound), has_24_bits_in_32,
                                          std::move(comment));
}

}  // namespace echocancel::tool
