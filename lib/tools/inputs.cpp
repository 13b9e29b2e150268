#include "tools/inputs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "session/dump_layout.hpp"
#include "tools/offset/direction.hpp"

namespace echocancel::tool {
namespace {

/// The canceller finds these delays at once by itself.
constexpr double kLeastPlainDelayS = -0.045;
constexpr double kMostPlainDelayS = 0.12;
/// What any other is brought to.
constexpr double kShiftedDelayS = 0.04;

std::vector<std::string> paths_in(const Options& options) {
  if (options.mic.path == options.reference.path) return {options.mic.path};
  return {options.mic.path, options.reference.path};
}

}  // namespace

Recordings::Recordings(const Options& options)
    : options_(options), files_(open_inputs(paths_in(options))) {}

void Recordings::find_offsets() {
  Reader heard = mic();
  Reader played = reference(0);
  // A dump is replayed as the element got it.
  is_dump_ = files_.size() == 1 && session::dump_mic_channels(heard.file_format().comment);
  if (!is_dump_ && options_.config.auto_delay && options_.config.delay_ms == 0) {
    Progress progress("Finding the offset", heard.file_format().duration_s, options_.quiet);
    offsets_ = tool::find_offsets(heard, played, progress);
  }
  played.skip(std::numeric_limits<std::int64_t>::max());
  reference_duration_s_ = static_cast<double>(played.file_samples()) / played.file_format().rate_hz;
  reference_sounded_until_s_ = played.sounded_until_s();
  if (!offsets_) return;

  if (offsets_->delay_s < kLeastPlainDelayS) {
    Reader first = mic();
    Reader second = reference(first.rate_hz());
    swapped_ = echo_runs_backwards(first, second, *offsets_);
  }
  if (swapped_) {
    offsets_.reset();
  } else if (offsets_->delay_s < kLeastPlainDelayS || offsets_->delay_s > kMostPlainDelayS) {
    shift_s_ = offsets_->delay_s - kShiftedDelayS;
  }
}

Inputs::Inputs(const Recordings& recordings)
    : mic(recordings.mic()), reference_(recordings.reference(mic.rate_hz())) {
  if (const auto& offsets = recordings.offsets()) {
    edits_.assign(offsets->dropouts.rbegin(), offsets->dropouts.rend());
  }
  edits_.push_back({.reference_s = 0, .length_s = recordings.shift_s()});
}

void Inputs::read_reference(std::span<float> values) {
  const int channels = reference_.channels();
  const auto samples_in = [this](double seconds) { return std::llround(seconds * mic.rate_hz()); };
  while (!values.empty()) {
    std::int64_t samples = std::ssize(values) / channels;
    if (silent_samples_ > 0) {
      samples = std::min(samples, silent_samples_);
      std::ranges::fill(values.first(samples * channels), 0.0F);
      silent_samples_ -= samples;
    } else if (!edits_.empty() && samples_in(edits_.back().reference_s) <= reference_position_) {
      const std::int64_t length = samples_in(edits_.back().length_s);
      shift_ms_ += 1000.0 * static_cast<double>(length) / mic.rate_hz();
      silent_samples_ = std::max<std::int64_t>(length, 0);
      reference_.skip(silent_samples_ - length);
      reference_position_ += silent_samples_ - length;
      edits_.pop_back();
      samples = 0;
    } else {
      if (!edits_.empty()) {
        samples = std::min<std::int64_t>(
            samples, samples_in(edits_.back().reference_s) - reference_position_);
      }
      reference_.read(values.first(samples * channels));
      reference_position_ += samples;
    }
    values = values.subspan(samples * channels);
  }
}

}  // namespace echocancel::tool
