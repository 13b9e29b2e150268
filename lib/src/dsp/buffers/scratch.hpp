#pragma once

#include <array>

#include "dsp/buffers/rows.hpp"
#include "echocancel/config.hpp"

namespace echocancel::dsp {

/// Room on the stack for a value in each bin of any FrameFormat, with whatever the stack held. All
/// calls that a thread serves share it, so it stays in the cache where a member of each would not.
struct alignas(64) Scratch : std::array<float, padded(kMaxSampleRateHz / 100 + 1)> {};

/// The same for a spectrum of so many bins: the real parts, and then the imaginary ones.
template <int kBins>
struct alignas(64) PartsOf : std::array<float, std::size_t{2} * kBins> {
  Spectrum spectrum() { return {this->data(), this->data() + kBins}; }
};

}  // namespace echocancel::dsp
