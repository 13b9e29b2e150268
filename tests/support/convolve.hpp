#pragma once

#include "support/signal.hpp"

namespace echocancel::test {

/// The convolution, cut to the signal's length.
Signal convolve(SignalView signal, SignalView response);

/// Keeps one band, with edges about 200 Hz wide and no delay.
Signal band_pass(SignalView signal, int rate_hz, double low_hz, double high_hz);

}  // namespace echocancel::test
