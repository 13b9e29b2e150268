#pragma once

#include <cstdint>
#include <optional>

#include "support/room.hpp"
#include "support/signal.hpp"

namespace echocancel::test {

/// What happens in a call. mix_call() adds the room.
struct Scene {
  int rate_hz = 16000;
  /// What each loudspeaker plays. Its length is the call's.
  Channels far{};
  /// The talker, at the level the microphones hear. Empty for none.
  Signal near{};
  double near_start_s = 0;

  int mic_channels = 1;
  Room room{};
  /// The level of the echo over that of the first loudspeaker's signal.
  double echo_gain_db = 0;
  double noise_dbfs = -75;
  /// When every echo path is replaced by another.
  std::optional<double> path_change_s{};
  double drift_ppm = 0;
  std::uint64_t seed = 1;
};

/// Each microphone's signal is the sum of its echo, its talker and noise.
struct Call {
  int rate_hz = 0;
  Channels reference;
  Channels mic;
  Channels echo;
  Channels near;
};

/// Gives every pair of loudspeaker and microphone a path of its own.
Call mix_call(const Scene& scene);

/// The parts of a conversation: after 3 s to learn the room, the far end alone and then both ends.
inline constexpr double kConversationS = 8;
inline constexpr Interval kFarEndOnly{3, 5};
inline constexpr Interval kDoubleTalk{5, kConversationS};

/// Real speech at both ends, with echo and talker equally loud.
Scene conversation(int rate_hz = 16000);

/// The same with synthetic speech, which fills the band, and its own for each loudspeaker.
Scene synthetic_conversation(int rate_hz, int loudspeakers = 1);

}  // namespace echocancel::test
