#pragma once

#include <array>

#include "support/signal.hpp"

namespace echocancel::test {

using PointM = std::array<double, 3>;

/// A rectangular room whose walls all reflect alike.
struct Shoebox {
  PointM size_m;
  double reverberation_ms;
};

/// By the image method, for as long as the reverberation lasts. A source 1 m away has a gain of 1.
Signal image_response(const Shoebox& room, PointM source_m, PointM mic_m, int rate_hz);

}  // namespace echocancel::test
