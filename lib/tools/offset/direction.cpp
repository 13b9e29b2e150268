#include "tools/offset/direction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace echocancel::tool {
namespace {

constexpr int kPathSamples = 1 << 15;
constexpr int kSamplesPerMs = Sketch::kRateHz / 1000;
/// Rooms ring forwards by 1 to 13 dB. A path with no room in it stays within 2 dB of 0.
constexpr double kClearRingingDb = 2.5;
/// Beyond what a room's colouring and a talker can explain.
constexpr int kClearExcessDb = 12;
constexpr int kUnlikelyGainDb = 20;
constexpr double kUnlikelyUnansweredShare = 0.25;

/// The squared cross-correlation of the two, each whitened, which treats both alike (the smoothed
/// coherence transform of Carter, Nuttall and Cable 1973). The middle is a lag of 0.
std::vector<float> arrivals(const std::vector<float>& heard, const std::vector<float>& played) {
  constexpr int kGroupBins = 16;
  const auto bin_at = [](double hz) {
    return static_cast<int>(hz * kPathSamples / Sketch::kRateHz);
  };
  Fft heard_fft(kPathSamples);
  Fft played_fft(kPathSamples);
  const auto y = heard_fft.forward(std::ssize(heard), [&](auto i) { return heard[i]; });
  const auto x = played_fft.forward(std::ssize(played), [&](auto i) { return played[i]; });
  std::vector<Fft::Bin> cross(x.size());
  for (int first = bin_at(Sketch::kLowestHz); first < bin_at(Sketch::kHighestHz);
       first += kGroupBins) {
    const auto size = [=](std::span<const Fft::Bin> bins) {
      float power = 1e-12F;
      for (const Fft::Bin bin : bins.subspan(first, kGroupBins)) power += std::norm(bin);
      return std::sqrt(power);
    };
    const float scale = 1 / (size(x) * size(y));
    for (int k = first; k < first + kGroupBins; ++k) cross[k] = scale * y[k] * std::conj(x[k]);
  }
  const std::span<const float> values = played_fft.inverse(cross);
  std::vector<float> powers(kPathSamples);
  for (int i = 0; i < kPathSamples; ++i)
    powers[(i + kPathSamples / 2) % kPathSamples] = values[i] * values[i];
  return powers;
}

/// What the loudest `count` frames reach.
int loud_level_db(const Sketch& sketch, FrameRange frames, std::int64_t count) {
  std::vector<std::int8_t> levels = sketch.all(&Sketch::Frame::level_db, frames);
  const auto place = levels.begin() + std::min(count, std::ssize(levels) / 10);
  std::ranges::nth_element(levels, place, std::greater());
  return *place;
}

/// The part of that length that shows the path best.
FrameRange clearest_part(const Sketch& mic, const Sketch& reference, FrameRange heard,
                         std::int64_t lag, std::int64_t frames) {
  FrameRange best = heard;
  float most = 0;
  for (FrameRange part{heard.begin, heard.begin + frames}; part.end <= heard.end;
       part = part.earlier(-5)) {
    const float value = coherence(mic.all(&Sketch::Frame::phases, part),
                                  reference.all(&Sketch::Frame::phases, part.earlier(lag)));
    if (value > most) best = part;
    most = std::max(most, value);
  }
  return best;
}

double unanswered_share(const Sketch& mic, const Sketch& reference, std::int64_t first,
                        std::int64_t lag, int gain_db) {
  constexpr int kMissingDb = 25;
  const FrameRange next{first, std::min(first + 12 * Sketch::kFramesPerSecond, mic.end())};
  const int loud_db = loud_level_db(reference, next.earlier(lag), Sketch::kFramesPerSecond);
  double loud = 1;
  double unanswered = 0;
  for (std::int64_t frame = next.begin; frame < next.end; ++frame) {
    const std::int8_t level_db = reference.at(frame - lag).level_db;
    if (level_db < loud_db - 10) continue;
    ++loud;
    if (loud_level_db(mic, around(frame, 10), 0) < level_db + gain_db - kMissingDb) ++unanswered;
  }
  return unanswered / loud;
}

}  // namespace

bool Path::rings_forwards() const { return ringing_db > kClearRingingDb; }

bool Path::runs_backwards(double expected_s) const {
  const bool is_unlikely = gain_db > kUnlikelyGainDb || unanswered_share > kUnlikelyUnansweredShare;
  const bool is_early = delay_s < expected_s;
  // An echo whose strongest arrival is not its first also seems to ring backwards.
  if (ringing_db < -kClearRingingDb && (is_early || is_unlikely)) return true;
  return excess_db > kClearExcessDb + 2 * std::max(ringing_db, 0.0) ||
         (!rings_forwards() && is_early && is_unlikely);
}

bool Path::looks_swapped() const {
  return ringing_db < -kClearRingingDb && gain_db <= kUnlikelyGainDb;
}

std::vector<float> PathMeter::samples_of(Track side, FrameRange frames) {
  // Stretches overlap, and seldom go back further.
  constexpr std::int64_t kKeptSamples = 4 * kPathSamples;
  const std::int64_t begin = frames.begin * Sketch::kHop;
  const std::int64_t end = frames.end * Sketch::kHop;
  std::vector<float>& recent = recent_[side];
  std::int64_t& position = positions_[side];
  if (!readers_[side] || begin < position - kKeptSamples) {
    readers_[side] = open_(side, side == kMic ? 1 : speed_);
    recent.assign(kKeptSamples, 0);
    position = 0;
  }
  if (end > position) {
    const std::int64_t fresh = std::min(end - position, kKeptSamples);
    readers_[side]->skip(end - position - fresh);
    std::shift_left(recent.begin(), recent.end(), fresh);
    readers_[side]->read(std::span(recent).last(fresh));
    position = end;
  }
  return {recent.end() - (position - begin), recent.end() - (position - end)};
}

Path PathMeter::measure(const Sketch& mic, const Sketch& reference, FrameRange heard,
                        std::int64_t lag) {
  const FrameRange seconds =
      clearest_part(mic, reference, heard, lag, 2 * Sketch::kFramesPerSecond);
  const std::vector<float> powers =
      arrivals(samples_of(kMic, seconds), samples_of(kReference, seconds.earlier(lag)));
  const auto middle = powers.begin() + kPathSamples / 2;
  const auto peak = std::max_element(middle - 5 * Sketch::kHop, middle + 5 * Sketch::kHop);
  const auto between_ms = [=](int from, int to) {
    return std::accumulate(peak + from * kSamplesPerMs, peak + to * kSamplesPerMs, 1e-20);
  };
  // What comes before is chance, which is as much on the other side.
  const auto ringing_ms = [&](int from, int to) {
    return between_ms(from, to) - between_ms(-to, -from);
  };
  // Their median passes over a single further peak, as after a jump.
  std::array<double, 15> ratios{};
  for (int from = 4; double& ratio : ratios) {
    ratio = between_ms(from, from + 5) / between_ms(-from - 5, -from);
    from += 5;
  }
  std::ranges::sort(ratios);
  const int end_ms = tail_ms_ + 350;
  Path path{
      .delay_s = seconds_in(lag) + static_cast<double>(peak - middle) / Sketch::kRateHz,
      .ringing_db = 10 * std::log10(ratios[ratios.size() / 2]),
      .late_share = ringing_ms(tail_ms_, end_ms) / (ringing_ms(4, end_ms) + between_ms(-4, 4))};

  const FrameRange part = clearest_part(mic, reference, seconds, lag, Sketch::kFramesPerSecond / 2);
  const FrameRange both{
      std::max({heard.begin - kContextFrames, mic.begin(), reference.begin() + lag}),
      std::min({heard.end + kContextFrames, mic.end(), reference.end() + lag})};
  const auto gain_db = [&](FrameRange frames) {
    return loud_level_db(mic, frames, Sketch::kFramesPerSecond) -
           loud_level_db(reference, frames.earlier(lag), Sketch::kFramesPerSecond);
  };
  path.gain_db = gain_db(part);
  if (both.begin < both.end) path.excess_db = path.gain_db - gain_db(both);
  path.unanswered_share = unanswered_share(mic, reference, part.begin, lag, path.gain_db);
  return path;
}

}  // namespace echocancel::tool
