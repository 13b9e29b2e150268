#include "support/signal.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace echocancel::test {
namespace {

template <typename Sample>
std::span<Sample> slice_span(std::span<Sample> signal, int rate_hz, Interval interval) {
  const std::size_t end = std::min(to_samples(interval.end_s, rate_hz), signal.size());
  const std::size_t start = std::min(to_samples(interval.start_s, rate_hz), end);
  return signal.subspan(start, end - start);
}

Signal add_scaled(SignalView first, SignalView second, float second_gain) {
  if (first.size() != second.size()) throw std::invalid_argument("signals differ in length");
  Signal result(first.size());
  for (std::size_t n = 0; n < result.size(); ++n) result[n] = first[n] + second_gain * second[n];
  return result;
}

}  // namespace

std::size_t to_samples(double time_s, int rate_hz) { return std::llround(time_s * rate_hz); }

double db_to_gain(double gain_db) { return std::pow(10.0, gain_db / 20); }

SignalView slice(const Signal& signal, int rate_hz, Interval interval) {
  return slice_span(SignalView(signal), rate_hz, interval);
}

std::span<float> slice(Signal& signal, int rate_hz, Interval interval) {
  return slice_span(std::span<float>(signal), rate_hz, interval);
}

double energy(SignalView signal) {
  double total = 0;
  for (const double sample : signal) total += sample * sample;
  return total;
}

double level_dbfs(SignalView signal) { return 10 * std::log10(energy(signal) / signal.size()); }

Signal scaled(Signal signal, double gain) {
  for (float& sample : signal) sample *= gain;
  return signal;
}

Signal at_level(Signal signal, double target_dbfs) {
  const double current_dbfs = level_dbfs(signal);
  if (!std::isfinite(current_dbfs)) return signal;
  return scaled(std::move(signal), db_to_gain(target_dbfs - current_dbfs));
}

Signal sum(SignalView first, SignalView second) { return add_scaled(first, second, 1); }

Signal difference(SignalView first, SignalView second) { return add_scaled(first, second, -1); }

void remove_offset(std::span<float> signal) {
  double total = 0;
  for (const float sample : signal) total += sample;
  for (float& sample : signal) sample -= total / signal.size();
}

Signal interleave(const Channels& channels) {
  const std::size_t count = channels.size();
  Signal interleaved(count * channels.at(0).size());
  for (std::size_t n = 0; n < interleaved.size(); ++n) {
    interleaved[n] = channels[n % count].at(n / count);
  }
  return interleaved;
}

Channels deinterleave(SignalView interleaved, int channel_count) {
  Channels channels(channel_count, Signal(interleaved.size() / channel_count));
  for (std::size_t n = 0; n < interleaved.size(); ++n) {
    channels[n % channel_count].at(n / channel_count) = interleaved[n];
  }
  return channels;
}

}  // namespace echocancel::test
