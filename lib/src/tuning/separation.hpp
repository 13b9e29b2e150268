// Every tuned value of the beamformer, and of naming the talker's channel. They were chosen on
// simulated arrays with training speech. Rates and what is "kept" are as in suppressor.hpp, and an
// octave is 3 dB.
#pragma once

namespace echocancel::tuning {

// The weights.

/// Of the talker's covariance: a memory of 1 s. A longer one gains nothing, and turns later.
inline constexpr float kTalkerKept = 0.99F;
/// Of the covariance of all else: 4 s, which outlasts a sentence.
inline constexpr float kRestKept = 0.9975F;
/// The beam fades to the base microphone alone as the talker's amplitude passes this many times
/// that of the rest. There is little to gain then, and a beam changes the sound of the room.
inline constexpr float kQuietRoomRatio = 9;
/// Each microphone is taken to have this share of its own noise to itself, so that duplicates can
/// be solved for. Being each one's own share, it is blind to their gains.
inline constexpr float kBeamLoading = 1e-4F;
/// And this share of the noise of all, for one that is dead.
inline constexpr float kLeastBeamLoading = 1e-6F;
/// The most power that a bin of the beam may have, over the base microphone's.
inline constexpr float kMostBeamOverBase = 4;
/// Of the powers that tell how far the beam lowers the echo.
inline constexpr float kBeamEchoRate = 0.05F;
/// The beam may also raise it, but a larger ratio comes of a base that has no estimate.
inline constexpr float kMostBeamEchoRatio = 4;
/// Of the energies that tell how far it lowers all but the talker.
inline constexpr float kArrayGainRate = 0.02F;

// What rings on.

/// The newest frame that it is predicted from. Newer ones would predict the talker's own voice.
inline constexpr int kLateHops = 3;
/// Frames of all microphones together. A third more gains little, at twice the cost.
inline constexpr int kLateInputs = 12;
inline constexpr int kLeastLateFrames = 2;
/// A memory of 3 s.
inline constexpr float kLateKept = 0.9967F;
/// A frame counts as having this share of its inputs' power at least, so no one frame rules.
inline constexpr float kLeastShareOfPast = 0.02F;
inline constexpr float kLateLoading = 1e-3F;
/// In frames. It keeps the first few from being fitted exactly.
inline constexpr float kLeastLateLoading = 1;

// Which microphones work.

/// Of a microphone's level, whose least is its noise.
inline constexpr float kMicLevelRate = 0.3F;
/// In each hop: 24 dB a second, so that a new hiss is soon found. A voice lifts all floors alike.
inline constexpr float kMicFloorRiseOctaves = 0.08F;
/// A first frame is half empty, so a floor is approached from this far above.
inline constexpr float kFirstFloorOctaves = 2;
/// Steady noise neither grows this much in a hop, nor rises this far over its floor.
inline constexpr float kSoundOnsetOctaves = 0.5F;
inline constexpr float kSoundRiseOctaves = 1.5F;
/// A microphone has heard a sound if it rose by this share of the keenest one's rise.
inline constexpr float kHeardShareOfRise = 0.3F;
/// Otherwise it has missed the sound, unless it had this share of the onset.
inline constexpr float kHeardShareOfOnset = 0.4F;
/// In each hop of an onset. It takes three to be deaf, and a step in a level lasts two.
inline constexpr float kDeafnessStep = 0.34F;
/// It takes a few syllables to be trusted again.
inline constexpr float kHearingStep = 0.125F;
/// One that alone falls this much in a hop, to this far under its floor, is deaf at once.
inline constexpr float kDyingFallOctaves = 3;
inline constexpr float kDyingDepthOctaves = 2;
/// Noise this far over another microphone's is a fault, and no difference of gain.
inline constexpr float kHissOctaves = 5;
inline constexpr float kEndOfHissOctaves = 2.5F;
/// A mean square of -70 dB. A quieter microphone may be none, so it shows no other to hiss.
inline constexpr float kMostEmptySocketPower = 1e-7F;

// The talker's channel.

/// A frame with a lower probability of a voice names no channel.
inline constexpr float kChannelVoiceProbability = 0.7F;
/// Of the talker's energy in each channel. It spans about two syllables.
inline constexpr float kChannelEnergyRate = 0.03F;
/// Another channel is named once it holds this much more.
inline constexpr float kChannelLeadRatio = 1.5F;

}  // namespace echocancel::tuning
