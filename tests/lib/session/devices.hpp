#pragma once

#include <vector>

#include "support/call.hpp"

namespace echocancel::test {

/// What an application does with the playback calls, and when.
struct Handover {
  double at_s = 0;
  /// What it gives. With nothing, it discards.
  Signal samples{};
};

/// A loudspeaker and a microphone on a simulated clock.
struct Devices {
  int reference_rate_hz = 16000;
  std::vector<Handover> playback{};
  /// A block is captured once it has been recorded, and up to `jitter_s` later.
  std::size_t capture_block_samples = 160;
  double jitter_s = 0;
  /// What is recorded in this time never arrives.
  Interval lost{};
  /// What is recorded in this time arrives at its end.
  Interval held_up{};

  /// Plays `signal` from `start_s` on, as a callback does: each block is due a block early, and
  /// comes up to `jitter_s` after that.
  void play_in_blocks(const Signal& signal, double start_s, std::size_t block_samples);

  /// The output, aligned with the call's microphone.
  [[nodiscard]] Channels clean(const Call& call) const;
};

}  // namespace echocancel::test
