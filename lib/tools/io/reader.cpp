#include "tools/io/reader.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "dsp/signal/conditioning.hpp"
#include "echocancel/config.hpp"
#include "session/dump_layout.hpp"
#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

constexpr float kDitherAmplitude = 1e-4F;

/// Taking the first of several tracks unasked could erase the talker.
void require_choice_of_track(const InputFile& file, const Source& source,
                             const FileFormat& format) {
  if (format.tracks.size() < 2 || source.track || !source.channels.empty()) return;
  std::string list;
  for (int number = 0; const std::string& track : format.tracks) {
    ++number;
    list += printed("%s%d: %s", number > 1 ? "; " : "", number, track.c_str());
  }
  throw FileError(file.name, printed("it has %zu audio tracks (%s). Choose with --mic-track and "
                                     "--ref-track",
                                     format.tracks.size(), list.c_str()));
}

/// Empty unless the Source is the whole reference of a dump with several sources.
std::vector<int> dumped_sources(const Source& source, const FileFormat& format) {
  if (!source.channels.empty() || source.otherwise != Source::Default::kLastPart) return {};
  std::vector<int> sources = session::dump_source_channels(format.comment);
  const int mics = session::dump_mic_channels(format.comment).value_or(0);
  const auto is_possible = [](int channels) { return channels >= 1 && channels <= kMaxChannels; };
  const bool fits = std::accumulate(sources.begin(), sources.end(), mics) == format.channels;
  return fits && std::ranges::all_of(sources, is_possible) ? sources : std::vector<int>();
}

std::vector<int> choose_channels(const InputFile& file, const Source& source,
                                 const FileFormat& format) {
  require_choice_of_track(file, source, format);
  const std::string count = "it has " + counted(format.channels, "channel");
  std::vector<int> chosen = source.channels;
  if (chosen.empty()) {
    chosen.resize(format.channels);
    std::iota(chosen.begin(), chosen.end(), 0);
  }
  if (source.channels.empty() && source.otherwise != Source::Default::kAll) {
    const int mics = session::dump_mic_channels(format.comment).value_or(format.channels - 1);
    if (mics < 1 || mics >= format.channels) {
      throw FileError(file.name, count + ", and --in needs a microphone and a reference");
    }
    const bool is_mic = source.otherwise == Source::Default::kFirstPart;
    std::erase_if(chosen, [=](int channel) { return (channel < mics) != is_mic; });
  }
  if (const int last = std::ranges::max(chosen); last >= format.channels) {
    throw FileError(file.name, count + ", so there is no channel " + std::to_string(last + 1));
  }
  if (chosen.size() > kMaxChannels && dumped_sources(source, format).empty()) {
    throw FileError(file.name, count + "; choose at most " + std::to_string(kMaxChannels) +
                                   " with --mic-channels or --ref-channels");
  }
  return chosen;
}

}  // namespace

Reader::Reader(const InputFile& file, const Source& source, const Reading& reading)
    : decoder_(std::make_unique<Decoder>(file, source.track.value_or(0), source.raw)),
      reading_(reading),
      chosen_(choose_channels(file, source, file_format())),
      source_channels_(dumped_sources(source, file_format())) {
  if (source_channels_.empty()) source_channels_.push_back(channels());
  if (reading.rate_hz == 0) {
    reading_.rate_hz = std::clamp(file_format().rate_hz, kMinSampleRateHz, kMaxSampleRateHz);
  }
  converter_.emplace(channels(), rate_hz() / (reading.speed * decoder_->rate_hz()));
}

void Reader::decode_more() {
  if (!decoder_->decode(all_channels_)) {
    total_samples_ = std::max(std::llround(decoded_s() * rate_hz()), 1LL);
    // Silence pushes the last samples through the filter.
    decoded_.assign(std::size_t{1024} * channels(), 0);
    return;
  }
  const std::size_t in_file = file_format().channels;
  const std::size_t samples = all_channels_.size() / in_file;
  const std::size_t stride = channels();
  const float gain = 1 / reading_.full_scale;
  const float share = static_cast<float>(stride) / static_cast<float>(chosen_.size());
  decoded_.assign(samples * stride, 0);
  for (std::size_t k = 0; k < chosen_.size(); ++k) {
    for (std::size_t i = 0, place = k % stride; i < samples; ++i, place += stride) {
      decoded_[place] += share * dsp::sanitised(gain * all_channels_[i * in_file + chosen_[k]]);
    }
  }
  const auto sounds = [](float value) { return std::abs(value) > kDitherAmplitude; };
  if (const auto count =
          decoded_.rend() - std::find_if(decoded_.rbegin(), decoded_.rend(), sounds)) {
    sounding_samples_ = decoded_samples_ + count / channels();
  }
  decoded_samples_ += static_cast<std::int64_t>(samples);
}

float Reader::measure_full_scale() {
  // A recorder's floats may pass 1, and a few may be garbage.
  constexpr float kHeadroom = 8;
  constexpr double kStrayShare = 1e-3;
  constexpr std::array kScales{1.0F, 0x1p15F, 0x1p23F, 0x1p31F};
  std::array<std::int64_t, kScales.size()> beyond{};
  std::int64_t sounding = 0;
  while (file_format().depth == 0 && decoder_->decode(all_channels_)) {
    for (const int channel : chosen_) {
      for (std::size_t i = channel; i < all_channels_.size(); i += file_format().channels) {
        const float size = std::abs(all_channels_[i]);
        sounding += size > 0 ? 1 : 0;
        for (std::size_t k = 0; k < kScales.size() && size > kHeadroom * kScales[k]; ++k)
          ++beyond[k];
      }
    }
  }
  for (std::size_t k = 0; k < kScales.size(); ++k) {
    if (beyond[k] <= kStrayShare * sounding) return kScales[k];
  }
  return 1;
}

std::size_t Reader::read(std::span<float> values) {
  const std::int64_t wanted = std::ssize(values) / channels();
  std::int64_t filled = converter_->convert(values, {});
  while (filled < std::min(wanted, total_samples_ - given_samples_)) {
    decode_more();
    filled += converter_->convert(values.subspan(filled * channels()), decoded_);
  }
  filled = std::clamp<std::int64_t>(total_samples_ - given_samples_, 0, filled);
  given_samples_ += filled;
  std::ranges::fill(values.subspan(filled * channels()), 0.0F);
  return filled;
}

void Reader::skip(std::int64_t samples) {
  constexpr std::int64_t kSamplesAtOnce = 4096;
  std::vector<float> dropped;
  for (; samples > 0; samples -= kSamplesAtOnce) {
    dropped.resize(std::min(samples, kSamplesAtOnce) * channels());
    if (read(dropped) == 0) return;
  }
}

}  // namespace echocancel::tool
