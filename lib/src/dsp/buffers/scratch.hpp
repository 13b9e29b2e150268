#pragma once

#include <array>

#include "dsp/arithmetic/simd.hpp"
#include "echocancel/config.hpp"

namespace echocancel::dsp {

/// Room on the stack for a value in each bin of any FrameFormat, with whatever the stack held. All
/// calls that a thread serves share it, so it stays in the cache where a member of each would not.
struct alignas(64) Scratch : std::array<float, padded(kMaxSampleRateHz / 100 + 1)> {};

}  // namespace echocancel::dsp
