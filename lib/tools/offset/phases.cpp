#include "tools/offset/phases.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace echocancel::tool {
namespace {

constexpr int kSteps = 16;
constexpr float kStepRadians = 2 * std::numbers::pi_v<float> / kSteps;
/// Two seconds, over which drifting clocks turn the phases too little to hide an echo.
constexpr std::size_t kSteadyFrames = 100;
/// Keeps a few values from seeming steady by chance.
constexpr float kLeastValues = 500;

int nearest_step(std::complex<float> value) {
  // The tangents of the borders between the steps of a quarter turn.
  constexpr std::array kBorders{0.1989F, 0.6682F, 1.4966F, 5.0273F};
  int step = 0;
  for (const float border : kBorders)
    step += std::abs(value.imag()) > border * std::abs(value.real()) ? 1 : 0;
  if (value.real() < 0) step = kSteps / 2 - step;
  return value.imag() < 0 ? (kSteps - step) % kSteps : step;
}

}  // namespace

Phases PhaseCoder::encode(const std::array<std::complex<float>, kPhaseBins>& spectrum) {
  constexpr float kRate = 0.01F;
  constexpr float kLeastShareOfMean = 0.03F;
  constexpr float kLeastPower = 1e-14F;
  Phases phases{};
  for (int bin = 0; bin < kPhaseBins; ++bin) {
    const float power = std::norm(spectrum[bin]);
    mean_powers_[bin] += kRate * (power - mean_powers_[bin]);
    if (power <= kLeastShareOfMean * mean_powers_[bin] + kLeastPower) continue;
    phases[bin] = 1 + nearest_step(spectrum[bin]);
  }
  return phases;
}

float coherence(std::span<const Phases> heard, std::span<const Phases> played) {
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
    std::array<std::complex<float>, kPhaseBins> sums{};
    for (std::size_t i = first; i < std::min(first + kSteadyFrames, heard.size()); ++i) {
      for (int bin = 0; bin < kPhaseBins; ++bin) {
        sums[bin] += turns[heard[i][bin]][played[i][bin]];
        values += heard[i][bin] * played[i][bin] != 0 ? 1 : 0;
      }
    }
    for (const std::complex<float> sum : sums) steadiness += std::norm(sum);
  }
  return steadiness / (static_cast<float>(values) + kLeastValues);
}

}  // namespace echocancel::tool
