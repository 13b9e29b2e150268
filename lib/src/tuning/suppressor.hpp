// Every tuned value of the suppressor. A rate is the share by which a running mean moves in one hop
// of 10 ms, and what is "kept" is the share that is left after one.
#pragma once

#include <array>

namespace echocancel::tuning {

// From the network's gains to what is removed.

/// The power that the network's gain is raised to. Under 1 it favours the talker.
inline constexpr float kLowExponent = 0.6F;
/// Near 1 it is as trained.
inline constexpr float kModerateExponent = 1.1F;
/// Far over 1 it removes whatever is in doubt.
inline constexpr float kHighExponent = 2.4F;
/// The least amplitude gain for each NoiseSuppressionLevel: -10, -18, -25 and -35 dB.
inline constexpr std::array kNoiseGains{0.316F, 0.126F, 0.056F, 0.018F};
/// 1 dB under the room, since a little too much noise is heard sooner than too little.
inline constexpr float kComfortLevel = 0.9F;
/// While its gains are not used, the network runs only often enough to keep up with the room.
inline constexpr int kIdleHopsPerRun = 4;
/// Of the suppression, in each hop. It ends over 40 ms, so that no step is heard.
inline constexpr float kDisengageStep = 0.25F;
/// While an echo is doubted, a recent voice of this probability keeps the suppression off.
inline constexpr float kVoiceThatOutweighsDoubt = 0.45F;
/// But not in a frame with less than this, by which the network takes back its first guess.
inline constexpr float kLeastVoiceInDoubt = 0.1F;
/// The recent probability fades by half in 0.2 s, which bridges the gaps between words.
inline constexpr float kRecentVoiceKept = 0.97F;
/// It builds up gradually, since the first frames of an echo often pass for a voice.
inline constexpr float kRecentVoiceRiseRate = 0.5F;
/// The gains get a floor under a voice once the filter leaves less than this of the microphone. The
/// talker is then 14 dB under the echo or more, as when they address a device that plays music.
inline constexpr float kDrownedLeftShare = 0.04F;
/// They can still remove 8 dB then, since the voice may be a false one.
inline constexpr float kMostFloorUnderVoice = 0.4F;
/// That floor starts at this probability of a recent voice, which echo alone seldom reaches.
inline constexpr float kLeastVoiceForFloor = 0.2F;
/// After a beamformer, the gains under a voice are multiplied by its gain in power, up to this. Few
/// bins have room for all of that, so the echo in double talk stays under one microphone's.
inline constexpr float kMostLiftAfterArray = 2;

// Comfort noise.

/// The estimate is a mean over so many frames of pure noise, so it is smooth and still follows the
/// room.
inline constexpr float kNoiseMemoryFrames = 60;
/// Of the error's recent power. It falls into the gaps between words.
inline constexpr float kRecentNoiseRate = 0.2F;
/// A frame counts as this much louder than the estimate at most, so clatter hardly raises it.
inline constexpr float kMostNoiseRiseRatio = 3;
/// The estimate grows from this share of its ceiling, since too little noise is the lesser fault.
inline constexpr float kLeastOfNoiseCeiling = 0.2F;
/// The estimate stays near the least that has lately been heard, which steady noise seldom falls
/// this far under. Speech, babble or music would else come back as a hiss of their mean power.
inline constexpr float kNoiseCeilingRatio = 2.2F;
/// Of the ceiling in each hop: 3 dB a second, which a sentence does not lift far.
inline constexpr float kNoiseCeilingRise = 0.007F;
/// Ten times that in frames of nothing but noise.
inline constexpr float kNoiseCeilingRiseInNoise = 0.07F;
/// Until then the recent power is too rough to take its least.
inline constexpr int kNoiseStartFrames = 8;
/// Times the frame's own power. A noise gate or a mute switch lowers the room's noise at once.
inline constexpr float kMostNoiseOfFrame = 1.6F;
/// Steady noise leaves one bin in a hundred 20 dB under its mean.
inline constexpr float kNoiseHoleRatio = 0.01F;
/// Each frame's share of such holes beyond this adds up (Page 1954), and the comfort noise fades as
/// the sum grows.
inline constexpr float kAllowedHoleShare = 0.025F;
/// At this sum it is forgotten. So a few odd frames dent it, and only a noise that has stopped is
/// lost.
inline constexpr float kExcessHolesOfStoppedNoise = 0.3F;

// Voice detection.

/// A frame at these odds is no evidence either way. Bursts of echo often pass even odds.
inline constexpr float kNeutralVoiceOdds = 2.7F;
/// No frame is believed beyond this, so that one alone starts no voice.
inline constexpr float kMostVoiceOdds = 100;
/// The evidence at which a voice starts. A clear word gives it in two frames.
inline constexpr float kVoiceStartBits = 8;
/// A voice goes on at less, since a word's end is faint.
inline constexpr float kVoiceGoOnProbability = 0.35F;
/// Bridges the gaps between words.
inline constexpr int kVoiceHoldHops = 25;
/// Whoever spoke this recently is likely to go on.
inline constexpr int kVoicePauseHops = 200;
/// So even odds are neutral until then.
inline constexpr float kNeutralVoiceOddsInPause = 1;

// The features and the network. The weights were trained with these, so a change calls for new
// ones.

/// A bin of white noise at -110 dB of full scale.
inline constexpr float kLeastFeaturePower = 1.6e-9F;
/// One unit of a feature is 24 dB.
inline constexpr float kUnitsPerOctave = 0.125F;
/// 72 dB either way, so that digital silence gives nothing far outside what was trained on.
inline constexpr float kMostUnits = 3;
/// The log2 power of a bin in speech at an ordinary level.
inline constexpr float kOrdinaryLog2Power = -2;
/// Of the echo's and the reference's held powers, which fall as a dry room does.
inline constexpr float kHeldPowerKept = 0.75F;
/// 1.3 dB a second, so that the running levels outlast a pause.
inline constexpr float kLevelKept = 0.997F;
/// About five frames, the fewest that tell coherence from chance.
inline constexpr float kCoherenceRate = 0.2F;
/// A third of a second, which spans a syllable.
inline constexpr float kErleRate = 0.03F;
/// A room that takes 0.85 s to fall by 60 dB. The network learns how far to believe it.
inline constexpr float kLateEchoKept = 0.85F;
/// Of the echo's power. It stands in where a filter does not say how wrong it expects to be.
inline constexpr float kUsualMisadjustment = 0.01F;
/// Of power, in each hop. The leak rises more slowly than it falls, so it is a low quantile.
inline constexpr float kLeakRiseOctaves = 0.02F;
/// Its fall, likewise.
inline constexpr float kLeakFallOctaves = 0.05F;
/// It falls faster while it is far too high, as when the filter converges.
inline constexpr float kLeakCatchUpRate = 0.04F;
/// 3 dB a second, of the reference's peak.
inline constexpr float kSourcePeakFallOctaves = 0.01F;
/// A reference 24 dB under that peak says nothing of the leak.
inline constexpr float kSourceRangeOctaves = 8;
/// 33 dB. More is a talker over a nearly silent reference.
inline constexpr float kMostLeakOctaves = 11;
/// 2.4 dB a second, which a sentence does not lift far.
inline constexpr float kFloorRiseOctaves = 0.008F;
/// The floor is the least of a smoothed error, since single frames have deep holes.
inline constexpr float kFloorSmoothingRate = 0.25F;
/// Until then it follows that error freely.
inline constexpr int kFloorStartFrames = 10;
/// A fresh start or an onset stays in view for about 0.15 s.
inline constexpr float kFreshStartKept = 0.93F;
/// Of each loudspeaker's usual energy: a second, in which the filter learns a new mix.
inline constexpr float kStereoImageRate = 0.01F;
/// Lets a gain reach exactly 1.
inline constexpr float kRootOvershoot = 1.01F;

}  // namespace echocancel::tuning
