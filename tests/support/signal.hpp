#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace echocancel::test {

/// One channel, with full scale at 1.
using Signal = std::vector<float>;
using SignalView = std::span<const float>;
/// Signals of one length.
using Channels = std::vector<Signal>;

/// The RMS level of every source, which leaves speech room for its peaks.
inline constexpr double kSourceLevelDbfs = -26;

struct Interval {
  double start_s = 0;
  double end_s = 0;
};

std::size_t to_samples(double time_s, int rate_hz);
double db_to_gain(double gain_db);

/// The part of `interval` that the signal covers.
SignalView slice(const Signal& signal, int rate_hz, Interval interval);
std::span<float> slice(Signal& signal, int rate_hz, Interval interval);

/// The sum of squares.
double energy(SignalView signal);
/// RMS, where a full-scale square wave has 0.
double level_dbfs(SignalView signal);

Signal scaled(Signal signal, double gain);
/// Silence stays silent.
Signal at_level(Signal signal, double target_dbfs);
Signal sum(SignalView first, SignalView second);
Signal difference(SignalView first, SignalView second);
void remove_offset(std::span<float> signal);

Signal interleave(const Channels& channels);
Channels deinterleave(SignalView interleaved, int channel_count);

}  // namespace echocancel::test
