#include "tools/offset/match.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace echocancel::tool {

std::vector<Match> onset_peaks(std::span<const Sketch::Onsets> heard, std::int64_t first,
                               const Sketch& reference, FrameRange lags) {
  // Keeps a few frames of reference from matching well by chance. As shares of the microphone's
  // energy, and for each band of each frame.
  constexpr double kLeastReferenceShare = 0.2;
  constexpr double kLeastEnergyPerValue = 20;
  const std::int64_t length = std::ssize(heard);
  // Only the lags at which the two overlap.
  lags.begin = std::max(lags.begin, first - reference.end());
  lags.end = std::min(lags.end, first + length - reference.begin());
  if (lags.begin >= lags.end) return {};
  const std::vector<Sketch::Onsets> played =
      reference.all(&Sketch::Frame::onsets, {first - (lags.end - 1), first + length - lags.begin});
  const int size = static_cast<int>(std::bit_ceil(played.size() + 1));
  Fft heard_fft(size);
  Fft played_fft(size);

  std::vector<Fft::Bin> cross(size / 2 + 1);
  std::vector<double> played_energy(played.size() + 1);
  double heard_energy = kLeastEnergyPerValue * Sketch::kBands * static_cast<double>(length);
  for (int band = 0; band < Sketch::kBands; ++band) {
    float mean = 0;
    for (const Sketch::Onsets& frame : heard) mean += frame[band] / static_cast<float>(length);
    const auto y = heard_fft.forward(length, [&](auto i) {
      const float value = heard[i][band] - mean;
      heard_energy += value * value;
      return value;
    });
    const auto x = played_fft.forward(std::ssize(played), [&](auto i) {
      played_energy[i + 1] += played[i][band] * played[i][band];
      return played[i][band];
    });
    for (std::size_t k = 0; k < x.size(); ++k) cross[k] += x[k] * std::conj(y[k]);
  }
  const std::span<const float> values = played_fft.inverse(cross);
  std::partial_sum(played_energy.begin(), played_energy.end(), played_energy.begin());

  // With a 0 at either end.
  std::vector<float> scores(lags.end - lags.begin + 2);
  for (std::int64_t start = 0; start < lags.end - lags.begin; ++start) {
    const double energy = played_energy[start + length] - played_energy[start];
    scores[start + 1] =
        values[start] /
        (size * std::sqrt(heard_energy * (energy + kLeastReferenceShare * heard_energy)));
  }
  std::vector<Match> peaks;
  for (std::int64_t i = 1; i + 1 < std::ssize(scores); ++i) {
    if (scores[i] > std::max({scores[i - 1], scores[i + 1], 0.0F}))
      peaks.push_back({static_cast<double>(lags.end - i), scores[i]});
  }
  std::ranges::sort(peaks, std::greater(), &Match::strength);
  return peaks;
}

float coherence(std::span<const Sketch::Phases> heard, std::span<const Sketch::Phases> played) {
  constexpr int kSteps = Sketch::kPhaseSteps;
  constexpr float kStepRadians = 2 * std::numbers::pi_v<float> / kSteps;
  // Two seconds, over which drifting clocks turn the phases too little to hide an echo.
  constexpr std::size_t kSteadyFrames = 100;
  // Keeps a few values from seeming steady by chance.
  constexpr float kLeastValues = 500;
  static const auto turns = [] {
    std::array<std::array<std::complex<float>, kSteps + 1>, kSteps + 1> table{};
    for (int a = 1; a <= kSteps; ++a) {
      for (int b = 1; b <= kSteps; ++b) table[a][b] = std::polar(1.0F, (a - b) * kStepRadians);
    }
    return table;
  }();
  float steadiness = 0;
  int values = 0;
  for (std::size_t first = 0; first < heard.size(); first += kSteadyFrames) {
    std::array<std::complex<float>, Sketch::kPhaseBins> sums{};
    for (std::size_t i = first; i < std::min(first + kSteadyFrames, heard.size()); ++i) {
      for (int bin = 0; bin < Sketch::kPhaseBins; ++bin) {
        sums[bin] += turns[heard[i][bin]][played[i][bin]];
        values += heard[i][bin] * played[i][bin] != 0 ? 1 : 0;
      }
    }
    for (const std::complex<float> sum : sums) steadiness += std::norm(sum);
  }
  return steadiness / (static_cast<float>(values) + kLeastValues);
}

Match Stretch::match(const Sketch& reference, FrameRange lags) const {
  const auto coherence_at = [&](std::int64_t lag) {
    return coherence(phases_, reference.all(&Sketch::Frame::phases, frames_.earlier(lag)));
  };
  std::int64_t best = 0;
  float peak = 0;
  for (std::int64_t lag = lags.begin; lag < lags.end; ++lag) {
    if (const float value = coherence_at(lag); value > peak) {
      peak = value;
      best = lag;
    }
  }
  if (peak <= 1.1F) return {};

  // A hum or a tone is coherent at every lag, also before the sound is played and after the room
  // has stopped ringing. Both sides count, since the recordings may hardly overlap on one.
  std::array others{coherence_at(best - 13), coherence_at(best - 7), coherence_at(best + 35),
                    coherence_at(best + 45)};
  std::ranges::sort(others);
  const float chance = std::max(others[2], 1.0F);

  // A lag between two frames shares its coherence between them.
  const float before = coherence_at(best - 1);
  const float after = coherence_at(best + 1);
  const float strength = (peak + std::max(before, after)) / chance - 2;
  // A parabola through the logarithms gives its place.
  const double fall_before = std::log(peak / (before + 1e-6));
  const double fall_after = std::log(peak / (after + 1e-6));
  const double shift = 0.5 * (fall_before - fall_after) / std::max(fall_before + fall_after, 1e-6);
  return {static_cast<double>(best) + std::clamp(shift, -0.5, 0.5), strength};
}

}  // namespace echocancel::tool
