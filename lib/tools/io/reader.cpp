#include "tools/io/reader.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "session/dump_layout.hpp"
#include "session/timing.hpp"
#include "tools/failure.hpp"
#include "tools/progress.hpp"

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
  throw FileError(file.name(), printed("it has %zu audio tracks (%s). Choose with --mic-track and "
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
      throw FileError(file.name(), count + ", and --in needs a microphone and a reference");
    }
    const bool is_mic = source.otherwise == Source::Default::kFirstPart;
    std::erase_if(chosen, [=](int channel) { return (channel < mics) != is_mic; });
  }
  if (const int last = std::ranges::max(chosen); last >= format.channels) {
    throw FileError(file.name(), count + ", so there is no channel " + std::to_string(last + 1));
  }
  if (chosen.size() > kMaxChannels && dumped_sources(source, format).empty()) {
    throw FileError(file.name(), count + "; choose at most " + std::to_string(kMaxChannels) +
                                     " with --mic-channels or --ref-channels");
  }
  return chosen;
}

}  // namespace

Reader::Reader(const InputFile& file, const Source& source, int rate_hz)
    : decoder_(open_decoder(file, source.track.value_or(0), source.raw)),
      chosen_(choose_channels(file, source, file_format())),
      source_channels_(dumped_sources(source, file_format())),
      rate_hz_(rate_hz != 0
                   ? rate_hz
                   : std::clamp(file_format().rate_hz, kMinSampleRateHz, kMaxSampleRateHz)),
      rate_changer_({file_format().rate_hz, channels()}, rate_hz_) {
  if (source_channels_.empty()) source_channels_.push_back(channels());
  while (file_samples_ == 0) {
    if (!decode_more()) throw FileError(file.name(), "the file is empty: it holds no samples");
  }
}

/// Returns false at the end.
bool Reader::decode_more() {
  stop_if_interrupted();
  if (ended_) return false;
  values_taken_ = 0;
  if (!decoder_->decode(all_channels_)) {
    ended_ = true;
    const std::int64_t samples = session::rescale(file_samples_, file_format().rate_hz, rate_hz_);
    decoded_ = rate_changer_.finish(std::max<std::int64_t>(samples, file_samples_ > 0 ? 1 : 0));
    return true;
  }
  decoded_.clear();
  const std::size_t in_file = file_format().channels;
  for (std::size_t first = 0; first < all_channels_.size(); first += in_file, ++file_samples_) {
    for (const int channel : chosen_) {
      decoded_.push_back(all_channels_[first + channel]);
      if (std::abs(decoded_.back()) > kDitherAmplitude) sounding_samples_ = file_samples_ + 1;
    }
  }
  rate_changer_.process(decoded_);
  return true;
}

std::size_t Reader::read(std::span<float> values) {
  std::size_t filled = 0;
  while (filled < values.size() && (values_taken_ < decoded_.size() || decode_more())) {
    const std::size_t count = std::min(values.size() - filled, decoded_.size() - values_taken_);
    std::copy_n(decoded_.data() + values_taken_, count, values.data() + filled);
    values_taken_ += count;
    filled += count;
  }
  std::ranges::fill(values.subspan(filled), 0.0F);
  return filled / chosen_.size();
}

void Reader::skip(std::int64_t samples) {
  constexpr std::int64_t kSamplesAtOnce = 4096;
  std::vector<float> dropped;
  for (; samples > 0; samples -= kSamplesAtOnce) {
    dropped.resize(std::min(samples, kSamplesAtOnce) * chosen_.size());
    if (read(dropped) == 0) return;
  }
}

}  // namespace echocancel::tool
