#pragma once

#include "support/signal.hpp"

namespace echocancel::test {

Signal resample(SignalView signal, int from_rate_hz, int to_rate_hz);

/// Keeps the length. The delay may be fractional or negative, and grows by `drift_ppm` of the time
/// that has passed, as between two sound cards.
Signal delayed(SignalView signal, double delay_samples, double drift_ppm = 0);

}  // namespace echocancel::test
