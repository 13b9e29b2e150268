#include "tools/io/writer.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <utility>

#include "session/audio_view.hpp"
#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

constexpr std::size_t kValuesPerWrite = 16384;
constexpr double kMostWavBytes = 4e9;
constexpr double kVorbisQuality = 0.7;

/// For each count of channels, the channel in WAV's order that each of Vorbis's takes. Players
/// undo this, so they give the channels as the microphone had them.
constexpr std::array<std::array<int, kMaxChannels>, kMaxChannels> kVorbisOrders{{
    {0},
    {0, 1},
    {0, 2, 1},
    {0, 1, 2, 3},
    {0, 2, 1, 3, 4},
    {0, 2, 1, 4, 5, 3},
    {0, 2, 1, 5, 6, 4, 3},
    {0, 2, 1, 6, 7, 4, 5, 3},
}};

/// 0 for floats.
int integer_bits(int format) {
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_FLOAT:
    case SF_FORMAT_DOUBLE:
    case SF_FORMAT_VORBIS:
      return 0;
    case SF_FORMAT_PCM_32:
      return 32;
    case SF_FORMAT_PCM_24:
      return 24;
    default:
      return 16;
  }
}

int choose_format(const OutputFile& file, const Reader& mic, const std::optional<RawFormat>& raw) {
  const std::string extension =
      owned_text(g_ascii_strdown(std::filesystem::path(file.name()).extension().c_str(), -1));
  const FileFormat& given = mic.file_format();
  const bool is_short = given.depth != 0 && given.depth <= 16;
  if (extension == ".flac")
    return SF_FORMAT_FLAC | (is_short ? SF_FORMAT_PCM_16 : SF_FORMAT_PCM_24);
  if (extension == ".ogg") {
    constexpr int kSurroundChannels = 6;
    constexpr int kLeastSurroundRateHz = 40000;
    if (mic.channels() == kSurroundChannels && given.rate_hz >= kLeastSurroundRateHz) {
      throw FileError(file.name(),
                      "Vorbis takes six channels for 5.1, and keeps only the bass of the fourth. "
                      "Write .flac or .wav");
    }
    return SF_FORMAT_OGG | SF_FORMAT_VORBIS;
  }
  if (raw && (extension.empty() || extension == ".raw" || extension == ".pcm")) {
    return SF_FORMAT_RAW | raw->encoding;
  }
  if (!extension.empty() && extension != ".wav") {
    throw FileError(file.name(), printed("the output's name must end in .wav, .flac%s",
                                         raw ? ", .ogg, .raw or .pcm" : " or .ogg"));
  }
  const int subtype = is_short ? SF_FORMAT_PCM_16
                      : given.depth == 0
                          ? SF_FORMAT_FLOAT
                          : (given.depth <= 24 ? SF_FORMAT_PCM_24 : SF_FORMAT_PCM_32);
  const double bytes = given.duration_s * given.rate_hz * mic.channels() * (is_short ? 2 : 4);
  if (bytes > kMostWavBytes) return SF_FORMAT_RF64 | subtype;
  return (mic.channels() > 2 ? SF_FORMAT_WAVEX : SF_FORMAT_WAV) | subtype;
}

/// GStreamer mixes down only channels that have places, so they get those that FLAC implies.
void name_places(SNDFILE* sound, int channels) {
  std::vector<int> places{SF_CHANNEL_MAP_LEFT, SF_CHANNEL_MAP_RIGHT};
  const auto add = [&](std::initializer_list<int> more) { places.insert(places.end(), more); };
  if (channels != 4) add({SF_CHANNEL_MAP_CENTER});
  if (channels >= 6) add({SF_CHANNEL_MAP_LFE});
  if (channels == 7) add({SF_CHANNEL_MAP_REAR_CENTER});
  if (channels != 3 && channels != 7) add({SF_CHANNEL_MAP_REAR_LEFT, SF_CHANNEL_MAP_REAR_RIGHT});
  if (channels >= 7) add({SF_CHANNEL_MAP_SIDE_LEFT, SF_CHANNEL_MAP_SIDE_RIGHT});
  sf_command(sound, SFC_SET_CHANNEL_MAP_INFO, places.data(), channels * sizeof(int));
}

/// libsndfile scales floats differently on the way in and out, so untouched audio would change.
std::vector<int> as_integers(const std::vector<float>& values, int bits) {
  const double full_scale = std::ldexp(1, bits - 1);
  std::vector<int> words(values.size());
  std::ranges::transform(values, words.begin(), [=](double value) {
    return session::to_integer(value, full_scale) << (32 - bits);
  });
  return words;
}

}  // namespace

Writer::Writer(const OutputFile& file, const Reader& mic, const std::optional<RawFormat>& raw)
    : file_(file),
      mic_(mic),
      info_{0, mic.file_format().rate_hz, mic.channels(), choose_format(file, mic, raw), 0, 0},
      rate_changer_({mic.rate_hz(), mic.channels()}, info_.samplerate),
      sound_(sf_open_fd(file.descriptor(), SFM_WRITE, &info_, SF_FALSE)) {
  if (!sound_) file.refuse(sf_strerror(nullptr));
  // That chunk holds the time of day, so no two outputs would be equal.
  sf_command(sound_.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  if ((info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_WAVEX) {
    name_places(sound_.get(), info_.channels);
  }
  if (double quality = kVorbisQuality; (info_.format & SF_FORMAT_SUBMASK) == SF_FORMAT_VORBIS) {
    sf_command(sound_.get(), SFC_SET_VBR_ENCODING_QUALITY, &quality, sizeof(quality));
  }
}

void Writer::write(std::span<const float> values) {
  unsent_.insert(unsent_.end(), values.begin(), values.end());
  if (unsent_.size() < kValuesPerWrite) return;
  rate_changer_.process(unsent_);
  encode(std::exchange(unsent_, {}));
}

void Writer::encode(std::vector<float> values) {
  const std::size_t channels = info_.channels;
  if ((info_.format & SF_FORMAT_SUBMASK) == SF_FORMAT_VORBIS) {
    const std::vector<float> given = values;
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = given[i - i % channels + kVorbisOrders[channels - 1][i % channels]];
    }
  }
  const int bits = integer_bits(info_.format);
  const sf_count_t count = std::ssize(values);
  errno = 0;
  const sf_count_t written =
      bits == 0 ? sf_write_float(sound_.get(), values.data(), count)
                : sf_write_int(sound_.get(), as_integers(values, bits).data(), count);
  if (written != count || sf_error(sound_.get()) != SF_ERR_NO_ERROR) {
    file_.refuse(errno != 0 ? g_strerror(errno) : sf_strerror(sound_.get()));
  }
  written_values_ += count;
  const int container = info_.format & SF_FORMAT_TYPEMASK;
  if ((container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX) &&
      static_cast<double>(written_values_) * (bits == 0 ? 32 : bits) / 8 > 1.07 * kMostWavBytes) {
    file_.refuse("WAV holds at most 4 GB. Write .flac");
  }
}

void Writer::finish() {
  rate_changer_.process(unsent_);
  encode(std::exchange(unsent_, {}));
  encode(rate_changer_.finish(mic_.file_samples()));
  // The encoders write their last blocks as they close, and tell of a failure only by errno.
  errno = 0;
  const int status = sf_close(sound_.release());
  if (errno == ENOSPC || errno == EFBIG || errno == EDQUOT || errno == EIO) {
    file_.refuse(g_strerror(errno));
  }
  if (status != SF_ERR_NO_ERROR) file_.refuse(sf_error_number(status));
  file_.flush();
}

}  // namespace echocancel::tool
