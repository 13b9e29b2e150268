// As in the search for the offset, the onsets propose and the phases decide.

#include <algorithm>
#include <cmath>

#include "tools/offset/search.hpp"

namespace echocancel::tool {
namespace {

constexpr std::int64_t kJudgedFrames = 180 * Sketch::kFramesPerSecond;
constexpr std::int64_t kExcerptFrames = 20 * Sketch::kFramesPerSecond;
constexpr std::int64_t kLeastFrames = 2 * Sketch::kFramesPerSecond;
/// This moves the excerpt's end by one frame.
constexpr double kCoarseStep = 1.0 / kExcerptFrames;
constexpr double kFineStep = 200e-6;
constexpr double kFollowedDrift = 450e-6;

/// A wrong rate in either header, or any error of up to 4%.
std::vector<double> likely_speeds(double mic_rate_hz, double reference_rate_hz) {
  // This one may also have come before a change of the rate.
  std::vector<double> speeds{44100.0 / 48000, 48000.0 / 44100};
  for (const int rate_hz :
       {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000}) {
    speeds.insert(speeds.end(), {rate_hz / reference_rate_hz, mic_rate_hz / rate_hz});
  }
  std::erase_if(speeds, [](double speed) { return speed > 6 || speed < 0.16; });
  for (int step = -40; step <= 40; ++step) speeds.push_back(1 + step * kCoarseStep);
  return speeds;
}

/// The start of the excerpt with the most onsets, and an earlier one if they are near equal.
std::int64_t liveliest_start(const Sketch& sketch) {
  std::int64_t best = 0;
  double most = 0;
  for (std::int64_t start = 0; start < sketch.end(); start += kExcerptFrames / 2) {
    double sum = 0;
    for (const auto& frame : sketch.all(&Sketch::Frame::onsets, {start, start + kExcerptFrames}))
      sum += agreement(frame, frame);
    if (sum < 1.5 * most) continue;
    most = sum;
    best = start;
  }
  return best;
}

/// Roughly the excerpt's onsets if it were played at `speed`, which moves them to other bands too.
std::vector<Sketch::Onsets> played_at(double speed, const Sketch& sketch, std::int64_t start) {
  const auto shift = std::lround(Sketch::kBands * std::log(speed) /
                                 std::log(Sketch::kHighestHz / Sketch::kLowestHz));
  std::vector<Sketch::Onsets> frames(
      std::min<double>(kExcerptFrames, std::ceil((sketch.end() - start) / speed)));
  for (double from = start; Sketch::Onsets & frame : frames) {
    for (long band = std::max(shift, 0L); band < Sketch::kBands + std::min(shift, 0L); ++band) {
      double rise = 0;
      for (auto i = static_cast<std::int64_t>(from); i < from + speed; ++i) {
        rise += (std::min(i + 1.0, from + speed) - std::max<double>(i, from)) *
                sketch.at(i).onsets[band - shift];
      }
      frame[band] =
          static_cast<std::int8_t>(std::clamp(rise / std::min(speed, 1.0), -127.0, 127.0));
    }
    from += speed;
  }
  return frames;
}

/// `middle` is the microphone's frame that holds the echo of the excerpt's middle.
float strength_at(double speed, std::vector<float> excerpt, const Sketch& mic,
                  std::int64_t middle) {
  Converter faster(1, 1 / speed);
  faster.convert({}, excerpt);
  Sketch played([&](std::span<float> hop) { return faster.convert(hop, {}) / Sketch::kHop; });
  played.read_until(kExcerptFrames);
  const std::int64_t lag = middle - played.end() / 2;
  return Stretch(mic, {lag, lag + played.end()}).match(played, around(lag, 3)).strength;
}

}  // namespace

std::optional<double> find_speed(const Open& open) {
  Reader heard = open(kMic, 1);
  Reader played = open(kReference, 1);
  Sketch mic([&](std::span<float> values) { return heard.read(values); });
  Sketch reference([&](std::span<float> values) { return played.read(values); });
  mic.read_until(kJudgedFrames);
  reference.read_until(kJudgedFrames - kExcerptFrames);
  if (std::min(mic.end(), reference.end()) < kLeastFrames) return std::nullopt;
  const std::int64_t start = liveliest_start(reference);

  double coarse = 1;
  double best = 0;
  FrameRange place;
  for (const double speed :
       likely_speeds(heard.file_format().rate_hz, played.file_format().rate_hz)) {
    const std::vector<Sketch::Onsets> onsets = played_at(speed, reference, start);
    const std::vector<Match> peaks = onset_peaks(onsets, 0, mic, around(0, kJudgedFrames));
    // A short excerpt matches better by chance.
    const double score = peaks.empty() ? 0 : peaks[0].strength * std::sqrt(onsets.size());
    if (score <= best) continue;
    best = score;
    coarse = speed;
    place = FrameRange{0, std::ssize(onsets)}.earlier(std::llround(peaks[0].lag));
  }

  played = open(kReference, coarse);
  played.skip(std::llround(start * Sketch::kHop / coarse));
  std::vector<float> excerpt((place.end - place.begin) * Sketch::kHop);
  played.read(excerpt);
  std::optional<double> found;
  float strongest = kLikelyStrength;
  for (int step = -6; step <= 6; ++step) {
    const float strength =
        strength_at(1 + step * kFineStep, excerpt, mic, (place.begin + place.end) / 2);
    if (strength > strongest) found = coarse * (1 + step * kFineStep);
    strongest = std::max(strongest, strength);
  }
  return found && std::abs(*found - 1) > kFollowedDrift ? found : std::nullopt;
}

}  // namespace echocancel::tool
