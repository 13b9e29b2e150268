#pragma once

#include "support/call.hpp"
#include "support/signal.hpp"

namespace echocancel::test {

/// Echo return loss enhancement: how much quieter the output is. Muting scores well on it, so
/// judge it together with sdr_db().
double erle_db(SignalView mic, SignalView out);

/// Signal to distortion ratio: the talker over all by which the output differs from the talker.
double sdr_db(SignalView near, SignalView out);

/// The same for part of a call, in its worst channel. NaN if any channel's is.
double erle_db(const Call& call, const Channels& out, Interval interval = kFarEndOnly);
double sdr_db(const Call& call, const Channels& out, Interval interval = kDoubleTalk);

/// The most by which the output is louder than the microphone in any window.
double largest_gain_db(SignalView mic, SignalView out, std::size_t window_samples);

/// The largest difference between neighbouring samples. In a low tone, a click stands out by it.
float largest_step(SignalView signal);

bool all_finite(SignalView signal);

/// Unlike ==, tells -0 from 0.
bool same_bits(SignalView first, SignalView second);

}  // namespace echocancel::test
