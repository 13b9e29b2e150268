// Room on the stack for what is needed only during one frame. All calls that a thread serves share
// it, so it stays in the processor's cache where a member of each would not.
#pragma once

#include <array>

#include "dsp/rows.hpp"

namespace echocancel::dsp {

/// Of the highest rate.
inline constexpr int kMostHop = 960;

/// A hop of samples, or a value for each bin. It starts with whatever the stack held.
struct alignas(64) Scratch : std::array<float, padded(kMostHop + 1)> {};

}  // namespace echocancel::dsp
