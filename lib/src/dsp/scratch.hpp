// Room on the stack for what is needed only during one frame. All calls that a thread serves share
// it, so it stays in the processor's cache where a member of each would not.
#pragma once

#include <array>

#include "dsp/simd.hpp"
#include "echocancel/config.hpp"

namespace echocancel::dsp {

inline constexpr int kMostHop = kMaxSampleRateHz / 100;

// Both start with whatever the stack held.

/// A value for each bin.
struct alignas(64) Scratch : std::array<float, padded(kMostHop + 1)> {};
/// Two hops of samples.
struct alignas(64) FrameScratch : std::array<float, std::size_t{2} * kMostHop> {};

}  // namespace echocancel::dsp
