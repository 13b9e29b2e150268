#pragma once

#include <functional>
#include <vector>

#include "lib/fixtures.hpp"
#include "support/speech.hpp"

namespace echocancel::test {

inline constexpr Config kPlayersConfig{.sample_rate_hz = kRateHz};

/// One source of a call.
struct Player {
  int source = 0;
  Channels reference{};
  double added_s = 0;
};

/// Runs one microphone through a new canceller. The result is aligned with `mic`, and as long.
Channels cancel_players(const Config& config, const Signal& mic, const std::vector<Player>& players,
                        const Feed& feed = {});

/// A voice that is silent outside `talks`.
Signal voice_during(Talker talker, Interval talks, double duration_s = kConversationS);

/// A conversation's talker and noise, with the echo of each scene's far end.
Call with_echoes(const std::vector<Scene>& scenes);

/// One loudspeaker, which plays `far` so late. `place` says where in the room it stands.
Scene played(Signal far, double delay_ms, std::uint64_t place = 1);

}  // namespace echocancel::test
