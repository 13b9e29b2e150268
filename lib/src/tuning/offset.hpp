// Every tuned value of the handling of a signal's offset. Offsets are shares of full scale.
#pragma once

namespace echocancel::tuning {

/// Of each of two running means, in a hop. Their corner lies under 2 Hz.
inline constexpr float kOffsetRate = 0.1F;
/// A microphone's offset settles within so many hops of its first sound.
inline constexpr int kOffsetSettlingHops = 30;
/// No voice has a mean whose square is so many times the power of the rest.
inline constexpr float kOffsetOverSound = 4;
/// Less may be rumble, whose echo is cancelled only if both signals are filtered alike.
inline constexpr float kLeastSettledOffset = 0.01F;
/// Less stays in the output, where it is 54 dB down and takes no headroom.
inline constexpr float kLeastRemovedOffset = 0.002F;
/// Rumble does not stay on one side for so many hops.
inline constexpr int kSteadyOffsetHops = 50;
/// It leaves the output and comes back over so many hops, which cannot be heard.
inline constexpr int kOffsetFadeHops = 25;

}  // namespace echocancel::tuning
