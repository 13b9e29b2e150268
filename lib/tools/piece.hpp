#pragma once

#include <cstddef>
#include <span>

#include "echocancel/stats.hpp"

namespace echocancel::tool {

enum Track : int { kMic, kReference, kOut, kTracks };

/// A stretch of the three signals, interleaved and aligned, and what the canceller made of it.
struct Piece {
  std::span<const float> mic;
  std::span<const float> reference;
  std::span<const float> out;
  std::size_t samples = 0;
  Stats stats{};
  bool voice = false;
  /// By how much the reference had been delayed before the canceller got it.
  double shift_ms = 0;
  /// The canceller has just followed a jump of the delay.
  bool jumped = false;
};

}  // namespace echocancel::tool
