#pragma once

#include <cstdint>

#include "support/signal.hpp"

namespace echocancel::test {

struct Room {
  /// Until the direct sound arrives, with the sound card's buffers.
  double delay_ms = 20;
  /// For the reverberation to fall by 60 dB.
  double reverberation_ms = 200;
  double direct_to_reverberant_db = 3;
};

/// An impulse response of unit energy: the direct sound, then decaying noise. Each seed is another
/// place in the room.
Signal room_response(const Room& room, int rate_hz, std::uint64_t seed);

}  // namespace echocancel::test
