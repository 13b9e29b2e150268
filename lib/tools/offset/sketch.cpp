#include "tools/offset/sketch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace echocancel::tool {
namespace {

constexpr double kBinHz = Sketch::kFramesPerSecond / 2.0;
/// What lies this far under a band's mean power is taken for a pause.
constexpr float kPauseShare = 0.01F;
constexpr float kSilentPower = 1e-10F;
constexpr float kMeanRate = 0.01F;
/// In nepers of power. A room slows every fall, so rises count for more.
constexpr float kMostRise = 2.5F;
constexpr float kMostFall = 1;
/// Any two voices rise in all bands at once, so that part says less than the rest.
constexpr float kCommonShareRemoved = 0.7F;
constexpr float kStepsPerNeper = 30;

int nearest_step(std::complex<float> value) {
  // The tangents of the borders between the steps of a quarter turn.
  constexpr std::array kBorders{0.1989F, 0.6682F, 1.4966F, 5.0273F};
  int step = 0;
  for (const float border : kBorders)
    step += std::abs(value.imag()) > border * std::abs(value.real()) ? 1 : 0;
  if (value.real() < 0) step = Sketch::kPhaseSteps / 2 - step;
  return value.imag() < 0 ? (Sketch::kPhaseSteps - step) % Sketch::kPhaseSteps : step;
}

}  // namespace

Sketch::Sketch(Read read) : read_(std::move(read)) {
  for (double band = 0; int& bin : edge_bins_) {
    bin = std::lround(kLowestHz * std::pow(kHighestHz / kLowestHz, band++ / kBands) / kBinHz);
  }
}

void Sketch::read_until(std::int64_t end_frame) {
  while (end() < end_frame) {
    std::shift_left(samples_.begin(), samples_.end(), kHop);
    if (read_(std::span(samples_).last(kHop)) == 0) return;
    frames_.push_back(measure());
  }
}

void Sketch::forget_before(std::int64_t frame) {
  for (; begin_ < frame && !frames_.empty(); ++begin_) frames_.pop_front();
}

Sketch::Frame Sketch::measure() {
  const auto bins = fft_.windowed(samples_);
  Powers powers{};
  for (int band = 0; band < kBands; ++band) {
    for (int k = edge_bins_[band]; k < edge_bins_[band + 1]; ++k)
      powers[band] += std::norm(bins[k]);
  }
  const float level_db = 10 * std::log10(std::reduce(powers.begin(), powers.end()) + kSilentPower);
  return {compare_with_last(powers), phases_of(bins), static_cast<std::int8_t>(level_db)};
}

Sketch::Onsets Sketch::compare_with_last(const Powers& powers) {
  Powers rises{};
  for (int band = 0; band < kBands; ++band) {
    mean_[band] += kMeanRate * (powers[band] - mean_[band]);
    const float floor = kPauseShare * mean_[band] + kSilentPower;
    rises[band] =
        std::clamp(std::log((powers[band] + floor) / (last_[band] + floor)), -kMostFall, kMostRise);
  }
  last_ = powers;
  const float common = kCommonShareRemoved * std::reduce(rises.begin(), rises.end()) / kBands;
  Onsets onsets;
  std::ranges::transform(rises, onsets.begin(), [=](float rise) {
    return static_cast<std::int8_t>(std::lround(kStepsPerNeper * (rise - common)));
  });
  return onsets;
}

Sketch::Phases Sketch::phases_of(std::span<const Fft::Bin> bins) {
  constexpr int kFirstBin = 300 / kBinHz;
  constexpr float kLeastShareOfMean = 0.03F;
  constexpr float kLeastPower = 1e-14F;
  Phases phases{};
  for (int i = 0; i < kPhaseBins; ++i) {
    const Fft::Bin bin = bins[kFirstBin + 2 * i];
    bin_means_[i] += kMeanRate * (std::norm(bin) - bin_means_[i]);
    if (std::norm(bin) > kLeastShareOfMean * bin_means_[i] + kLeastPower)
      phases[i] = 1 + nearest_step(bin);
  }
  return phases;
}

}  // namespace echocancel::tool
