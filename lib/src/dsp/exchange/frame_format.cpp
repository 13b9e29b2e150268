#include "dsp/exchange/frame_format.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/arithmetic/simd.hpp"

namespace echocancel::dsp {
namespace {

bool has_only_small_factors(int size) {
  for (const int factor : {2, 3, 5}) {
    while (size % factor == 0) size /= factor;
  }
  return size == 1;
}

int hop_for(int rate_hz) {
  int hop = rate_hz / 100;
  while (!has_only_small_factors(hop)) --hop;
  return hop;
}

}  // namespace

FrameFormat::FrameFormat(int rate_hz)
    : sample_rate_hz(rate_hz),
      hop(hop_for(rate_hz)),
      bins(hop + 1),
      stride(padded(bins)),
      low_stride(std::min(stride, kLowBandBins)) {}

int FrameFormat::samples_in(double ms) const {
  return static_cast<int>(std::lround(ms * sample_rate_hz / 1000));
}

int FrameFormat::hops_in(double ms) const { return (samples_in(ms) + hop - 1) / hop; }

float FrameFormat::per_hop(double share_per_10ms) const {
  return static_cast<float>(std::pow(share_per_10ms, hop_seconds() * 100));
}

}  // namespace echocancel::dsp
