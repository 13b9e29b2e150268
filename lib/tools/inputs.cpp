#include "tools/inputs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "session/dump_layout.hpp"

namespace echocancel::tool {
namespace {

/// The canceller finds these delays at once by itself.
constexpr double kLeastPlainDelayS = -0.045;
constexpr double kMostPlainDelayS = 0.12;
/// What any other is brought to.
constexpr double kShiftedDelayS = 0.04;
/// Once it follows an echo, it is better left alone up to this delay.
constexpr double kMostFollowedDelayS = 1;
/// A sound that comes this much earlier in the microphone is out of its reach.
constexpr double kOutOfReachS = 0.25;

std::vector<std::string> paths_in(const Options& options) {
  if (options.mic.path == options.reference.path) return {options.mic.path};
  return {options.mic.path, options.reference.path};
}

std::vector<Shift> shifts_for(const Offsets& offsets) {
  if (offsets.runs.empty() && offsets.returned && offsets.returned->delay_s > -kOutOfReachS) {
    return {{0, offsets.returned->delay_s + kOutOfReachS}};
  }
  std::vector<Shift> shifts;
  double shift_s = 0;
  for (const Run& run : offsets.runs) {
    shift_s += run.lack_s;
    if (run.delay_s - shift_s > (shifts.empty() ? kMostPlainDelayS : kMostFollowedDelayS)) {
      shift_s = run.delay_s - kShiftedDelayS;
    }
    if (run.least_delay_s - shift_s < kLeastPlainDelayS)
      shift_s = run.least_delay_s - kShiftedDelayS;
    shifts.push_back({run.reference_s, shift_s});
  }
  return shifts;
}

}  // namespace

Recordings::Recordings(const Options& options)
    : options_(options), files_(open_inputs(paths_in(options))) {
  Reader heard(files_.front(), options.mic, {});
  Reader played(files_.back(), options.reference, {});
  mic_format = heard.file_format();
  reference_format = played.file_format();
  mic_reading = {heard.rate_hz(), heard.measure_full_scale()};
  reference_reading = {heard.rate_hz(), played.measure_full_scale()};
  is_dump = files_.size() == 1 && session::dump_mic_channels(mic_format.comment);
}

Reader Recordings::reference() const {
  Reading reading = reference_reading;
  if (is_corrected()) reading.speed = survey_.speed;
  if (ignores_reference()) reading.full_scale = HUGE_VALF;
  return {files_.back(), options_.reference, reading};
}

bool Recordings::ignores_reference() const {
  return survey_.offsets.are_twins && !is_dump && options_.reference.channels.empty() &&
         options_.reference.otherwise == Source::Default::kLastPart;
}

Survey Recordings::survey_at(double speed, const Open& open) const {
  Reader heard = open(kMic, 1);
  Reader played = open(kReference, speed);
  const Offsets offsets = find_offsets(heard, played, {open, speed, options_.config.tail_length_ms},
                                       progress("Finding the offset"));
  played.skip(std::numeric_limits<std::int64_t>::max());
  return {speed,
          offsets,
          heard.decoded_s(),
          played.decoded_s(),
          played.sounded_until_s(),
          heard.decoder().damaged_at_s(),
          played.decoder().damaged_at_s()};
}

void Recordings::take_survey() {
  const Open open = [this](Track track, double speed) {
    const bool is_mic = track == kMic;
    return Reader(
        is_mic ? files_.front() : files_.back(), is_mic ? options_.mic : options_.reference,
        {Sketch::kRateHz, (is_mic ? mic_reading : reference_reading).full_scale, speed, true});
  };
  survey_ = survey_at(1, open);
  if (const auto speed = survey_.offsets.is_steady ? std::nullopt : find_speed(open)) {
    const Survey other = survey_at(*speed, open);
    if (other.offsets.evidence > survey_.offsets.evidence) survey_ = other;
  }
  if (is_corrected()) shifts_ = shifts_for(survey_.offsets);
}

Inputs::Inputs(const Recordings& recordings, std::int64_t delay_samples)
    : mic(recordings.mic()),
      reference_(recordings.reference()),
      shifts_(recordings.shifts()),
      silent_samples_(std::max<std::int64_t>(delay_samples, 0)) {
  std::vector<float> lead((silent_samples_ - delay_samples) * reference_channels());
  read_reference(lead);
}

void Inputs::read_reference(std::span<float> values) {
  const int channels = reference_.channels();
  const auto samples_in = [this](double seconds) -> std::int64_t {
    return std::llround(seconds * mic.rate_hz());
  };
  while (!values.empty()) {
    std::int64_t samples = std::ssize(values) / channels;
    const std::int64_t until_shift =
        shifts_.empty() ? samples : samples_in(shifts_[0].reference_s) - reference_position_;
    if (silent_samples_ > 0) {
      samples = std::min(samples, silent_samples_);
      std::ranges::fill(values.first(samples * channels), 0.0F);
      silent_samples_ -= samples;
    } else if (until_shift <= 0) {
      const std::int64_t change = samples_in(shifts_[0].delay_s) - shift_samples_;
      shift_samples_ += change;
      silent_samples_ = std::max<std::int64_t>(change, 0);
      reference_.skip(silent_samples_ - change);
      reference_position_ += silent_samples_ - change;
      shifts_ = shifts_.subspan(1);
      samples = 0;
    } else {
      samples = std::min(samples, until_shift);
      reference_.read(values.first(samples * channels));
      reference_position_ += samples;
    }
    values = values.subspan(samples * channels);
  }
}

}  // namespace echocancel::tool
