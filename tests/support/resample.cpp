#include "support/resample.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace echocancel::test {
namespace {

constexpr int kZeroCrossings = 24;
constexpr int kStepsPerCrossing = 512;

/// The right half of a Blackman-windowed sinc, and zeros for interpolation to run into.
std::vector<double> make_kernel() {
  std::vector<double> kernel((kZeroCrossings + 1) * kStepsPerCrossing);
  kernel[0] = 1;
  for (int step = 1; step < kZeroCrossings * kStepsPerCrossing; ++step) {
    const double angle = std::numbers::pi * step / kStepsPerCrossing;
    const double window_angle = angle / kZeroCrossings;
    kernel[step] = std::sin(angle) / angle *
                   (0.42 + 0.5 * std::cos(window_angle) + 0.08 * std::cos(2 * window_angle));
  }
  return kernel;
}

/// `bandwidth` is the share of the signal's band to keep.
float value_at(SignalView signal, double position, double bandwidth) {
  static const std::vector<double> kernel = make_kernel();
  const double reach = kZeroCrossings / bandwidth;
  const auto first = std::max<std::ptrdiff_t>(0, std::ceil(position - reach));
  const auto last = std::min<std::ptrdiff_t>(std::ssize(signal) - 1, std::floor(position + reach));
  double value = 0;
  for (std::ptrdiff_t n = first; n <= last; ++n) {
    const double steps = std::abs(n - position) * bandwidth * kStepsPerCrossing;
    const int step = static_cast<int>(steps);
    value += signal[n] * (kernel[step] + (steps - step) * (kernel[step + 1] - kernel[step]));
  }
  return value * bandwidth;
}

}  // namespace

Signal resample(SignalView signal, int from_rate_hz, int to_rate_hz) {
  if (from_rate_hz == to_rate_hz) return {signal.begin(), signal.end()};
  const double step = static_cast<double>(from_rate_hz) / to_rate_hz;
  const double bandwidth = std::min(1.0, 1 / step);
  Signal result(signal.size() * to_rate_hz / from_rate_hz);
  for (std::size_t n = 0; n < result.size(); ++n) result[n] = value_at(signal, n * step, bandwidth);
  return result;
}

Signal delayed(SignalView signal, double delay_samples, double drift_ppm) {
  const bool whole_samples = drift_ppm == 0 && delay_samples == std::round(delay_samples);
  Signal result(signal.size());
  for (std::size_t n = 0; n < result.size(); ++n) {
    const double position = n * (1 - drift_ppm * 1e-6) - delay_samples;
    if (!whole_samples) {
      result[n] = value_at(signal, position, 1);
    } else if (position >= 0 && position < signal.size()) {
      result[n] = signal[static_cast<std::size_t>(position)];
    }
  }
  return result;
}

}  // namespace echocancel::test
