#include "support/measures.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace echocancel::test {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

double energy_ratio_db(SignalView above, SignalView below) {
  constexpr double kSilentEnergy = 1e-20;
  return 10 * std::log10((energy(above) + kSilentEnergy) / (energy(below) + kSilentEnergy));
}

double worst_channel_db(double (*measure_db)(SignalView, SignalView), const Channels& truth,
                        const Channels& out, int rate_hz, Interval interval) {
  double worst_db = kInfinity;
  for (std::size_t channel = 0; channel < truth.size(); ++channel) {
    const double value_db = measure_db(slice(truth[channel], rate_hz, interval),
                                       slice(out.at(channel), rate_hz, interval));
    if (std::isnan(value_db)) return value_db;
    worst_db = std::min(worst_db, value_db);
  }
  return worst_db;
}

}  // namespace

double erle_db(SignalView mic, SignalView out) { return energy_ratio_db(mic, out); }

double sdr_db(SignalView near, SignalView out) {
  return energy_ratio_db(near, difference(out, near));
}

double erle_db(const Call& call, const Channels& out, Interval interval) {
  return worst_channel_db(erle_db, call.mic, out, call.rate_hz, interval);
}

double sdr_db(const Call& call, const Channels& out, Interval interval) {
  return worst_channel_db(sdr_db, call.near, out, call.rate_hz, interval);
}

double largest_gain_db(SignalView mic, SignalView out, std::size_t window_samples) {
  if (!all_finite(out)) return kInfinity;
  double largest_db = -kInfinity;
  for (std::size_t start = 0; start + window_samples <= mic.size(); start += window_samples) {
    largest_db = std::max(largest_db, energy_ratio_db(out.subspan(start, window_samples),
                                                      mic.subspan(start, window_samples)));
  }
  return largest_db;
}

float largest_step(SignalView signal) {
  float largest = 0;
  for (std::size_t n = 1; n < signal.size(); ++n) {
    largest = std::max(largest, std::abs(signal[n] - signal[n - 1]));
  }
  return largest;
}

bool all_finite(SignalView signal) {
  return std::ranges::all_of(signal, [](float sample) { return std::isfinite(sample); });
}

bool same_bits(SignalView first, SignalView second) {
  const auto bits = [](float sample) { return std::bit_cast<std::uint32_t>(sample); };
  return std::ranges::equal(first, second, {}, bits, bits);
}

}  // namespace echocancel::test
