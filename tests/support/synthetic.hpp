#pragma once

#include <cstdint>

#include "support/signal.hpp"

// Sources at kSourceLevelDbfs. One seed always gives one signal.
namespace echocancel::test {

Signal white_noise(int rate_hz, double duration_s, std::uint64_t seed);

Signal tone(int rate_hz, double duration_s, double frequency_hz);

/// Vowels, fricatives and pauses. Unlike the recordings, it fills the whole band at any rate.
Signal speech_like(int rate_hz, double duration_s, std::uint64_t seed);

/// Chords over a drum: tonal, and with no pause in which a talker is heard alone.
Signal music_like(int rate_hz, double duration_s, std::uint64_t seed);

}  // namespace echocancel::test
