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

LagScores score_lags(const Sketch& mic, FrameRange heard, const Sketch& reference,
                     FrameRange lags) {
  // Only the lags at which the two overlap.
  lags.begin = std::max(lags.begin, heard.begin - reference.end());
  lags.end = std::min(lags.end, heard.end - reference.begin());
  if (lags.begin >= lags.end) return {};
  const std::int64_t length = heard.end - heard.begin;
  const std::int64_t first_played = heard.begin - (lags.end - 1);
  const std::int64_t played_length = length + lags.end - lags.begin - 1;
  const int size = static_cast<int>(std::bit_ceil<std::uint64_t>(played_length + 1));
  const gst::Handle<GstFFTF32, gst_fft_f32_free> forward(gst_fft_f32_new(size, FALSE));
  const gst::Handle<GstFFTF32, gst_fft_f32_free> inverse(gst_fft_f32_new(size, TRUE));

  std::vector<float> values(size);
  std::vector<GstFFTF32Complex> x(size / 2 + 1), y(x), cross(x);
  std::vector<double> played_energy(played_length + 1);
  double heard_energy = kLeastEnergyPerValue * Sketch::kBands * static_cast<double>(length);
  for (int band = 0; band < Sketch::kBands; ++band) {
    std::ranges::fill(values, 0.0F);
    for (std::int64_t i = 0; i < length; ++i) values[i] = mic.onsets(heard.begin + i)[band];
    const float mean = std::reduce(values.begin(), values.end()) / static_cast<float>(length);
    for (float& value : std::span(values).first(length)) {
      value -= mean;
      heard_energy += value * value;
    }
    gst_fft_f32_fft(forward.get(), values.data(), y.data());
    for (std::int64_t i = 0; i < played_length; ++i) {
      values[i] = reference.onsets(first_played + i)[band];
      played_energy[i + 1] += values[i] * values[i];
    }
    gst_fft_f32_fft(forward.get(), values.data(), x.data());
    for (std::size_t k = 0; k < x.size(); ++k) {
      cross[k].r += x[k].r * y[k].r + x[k].i * y[k].i;
      cross[k].i += x[k].i * y[k].r - x[k].r * y[k].i;
    }
  }
  gst_fft_f32_inverse_fft(inverse.get(), cross.data(), values.data());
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
