#include "tools/offset/onset_match.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace echocancel::tool {
namespace {

/// Keeps a few frames of reference from matching well by chance. As shares of the microphone's
/// energy, and for each band of each frame.
constexpr double kLeastReferenceShare = 0.2;
constexpr double kLeastEnergyPerValue = 20;

}  // namespace

float LagScores::at(std::int64_t lag) const {
  return lag >= first_lag && lag < first_lag + std::ssize(scores) ? scores[lag - first_lag] : 0;
}

std::int64_t LagScores::best_lag(FrameRange lags) const {
  std::int64_t best = lags.begin;
  for (std::int64_t lag = lags.begin; lag < lags.end; ++lag) {
    if (at(lag) > at(best)) best = lag;
  }
  return best;
}

std::vector<std::int64_t> LagScores::best_peaks(std::size_t count) const {
  std::vector<std::int64_t> lags;
  for (std::int64_t lag = first_lag; lag < first_lag + std::ssize(scores); ++lag) {
    if (at(lag) > std::max({at(lag - 1), at(lag + 1), 0.0F})) lags.push_back(lag);
  }
  std::ranges::sort(lags, std::greater(), [this](std::int64_t lag) { return at(lag); });
  lags.resize(std::min(lags.size(), count));
  return lags;
}

int agreement(const Sketch::Onsets& heard, const Sketch::Onsets& played) {
  return std::inner_product(heard.begin(), heard.end(), played.begin(), 0);
}

LagScores score_lags(std::span<const Sketch::Onsets> heard, std::int64_t first,
                     const Sketch& reference, FrameRange lags) {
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

  LagScores result{lags.begin, std::vector<float>(lags.end - lags.begin)};
  for (std::int64_t start = std::ssize(result.scores); float& score : result.scores) {
    --start;
    const double energy = played_energy[start + length] - played_energy[start];
    score = static_cast<float>(
        values[start] /
        (size * std::sqrt(heard_energy * (energy + kLeastReferenceShare * heard_energy))));
  }
  return result;
}

}  // namespace echocancel::tool
