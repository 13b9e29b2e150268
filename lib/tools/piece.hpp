#pragma once

#include <array>
#include <span>
#include <vector>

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

  /// The mean of a track's channels.
  [[nodiscard]] std::vector<float> mono(Track track) const {
    const std::span<const float> values = std::array{mic, reference, out}[track];
    const std::size_t channels = values.size() / samples;
    std::vector<float> mixed(samples);
    for (std::size_t channel = 0; channel < channels; ++channel) {
      for (std::size_t i = 0; i < mixed.size(); ++i)
        mixed[i] += values[i * channels + channel] / channels;
    }
    return mixed;
  }
};

}  // namespace echocancel::tool
