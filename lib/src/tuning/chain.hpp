// Every tuned value of the belief about the echo, and of sources and their ways. The units are
// those of align.hpp.
#pragma once

#include "tuning/align.hpp"

namespace echocancel::tuning {

/// The statistics tell what is removed over about a second, which evens out the words.
inline constexpr float kReportedErleRate = 0.01F;

// Whether there is an echo.

/// Of the energies by which the filter is judged, over about a word.
inline constexpr float kJudgedEnergyRate = 0.03F;
/// A filter that removes 10 dB proves an echo, even a tone's, which has no single delay.
inline constexpr float kProvenLeftShare = 0.1F;
/// One that removes 5 dB is no evidence against one, as when a hall outlasts its span.
inline constexpr float kChanceLeftShare = 0.3F;
/// The search spans 3 s, so it takes as much reference without a trace to rule all out.
inline constexpr float kDoubtPerFrame = 1.0F / 300;
/// Tones have little weight in the search, and count as this much against an echo.
inline constexpr float kLeastDoubtWeight = 0.1F;
/// A known path is ruled out much sooner, once it is heard at less than this amplitude.
inline constexpr float kLostGain = 0.15F;
/// Another path to the same loudspeaker leaves this share of the bins too quiet for it.
inline constexpr float kChanceMissingShare = 0.12F;
/// Beyond that, a syllable rules it out.
inline constexpr float kDoubtPerMissingShare = 0.6F;
/// The filter's estimate fades out sooner, since it would now add an echo.
inline constexpr float kDoubtOfNoConfidence = 0.4F;
/// A slip of the delay seldom raises this much before the search has a candidate.
inline constexpr float kNotableDoubt = 0.45F;
/// With this much, an echo that is still unknown is unlikely.
inline constexpr float kUnlikelyDoubt = 0.5F;
/// A sound 15 dB over the microphone's recent peak may be a loudspeaker just turned on.
inline constexpr float kNewSoundRatio = 30;
/// That peak falls by 3 dB a second, so it outlasts a pause between sentences.
inline constexpr float kNewSoundPeakKept = 0.993F;
/// With less doubt than this, little has been heard that could be stale.
inline constexpr float kLeastStaleDoubt = 0.15F;
/// The search needs this long to show whether a new sound is an echo.
inline constexpr int kHopsToShowAnEcho = 12;
/// A word that swells for so long is one sound.
inline constexpr int kHopsOfOneSound = 20;
/// A filter whose first partition holds this much has cut off the start of the echo.
inline constexpr float kCutOffLevel = 0.05F;
/// A path is remembered after so much good cancelling, so a brief one is kept too.
inline constexpr float kWeightPerRemembering = 25;

// Playback that resumes, perhaps at another delay.

/// A wireless loudspeaker may sleep through the first second.
inline constexpr int kAwaitedHops = 150;
/// A melody may fit at several delays for long, and counts as echo for so many frames.
inline constexpr int kMostFittingHops = 25;
/// A rise of 10 dB. With less, words lose more, and with more, the echo's start is heard.
inline constexpr float kEchoOnsetRatio = 10;
/// One sound's echo may be this much louder than the mean gain makes it.
inline constexpr float kEchoGainSpread = 100;
/// One cancelled frame may be chance.
inline constexpr int kHopsOfProof = 2;
/// Rumble and hum are cancelled at many delays, and have less weight.
inline constexpr float kLeastProvingWeight = 0.2F;
/// The least that the filter leaves rises by 6 dB a second, which no word lifts.
inline constexpr float kLeftFloorRise = 1.014F;
/// So that it can rise after digital silence.
inline constexpr float kLeastLeftFloor = 1e-6F;
/// Noise seldom rises by these 15 dB.
inline constexpr float kSoundOverFloor = 30;
/// A living room's echo falls by 60 dB a second or faster.
inline constexpr float kRingingKept = 0.87F;
/// The filter may leave so much of that, where the room rings on past its end.
inline constexpr float kRingingLeftShare = 0.1F;
/// A shorter sound may be a click.
inline constexpr int kLeastTalkHops = 3;
/// A talker goes on after a shorter pause.
inline constexpr int kTalkPauseHops = 25;

// Several sources.

/// A lane's peak falls by 22 dB a second, so the lead does not change between words.
inline constexpr float kLaneEnergyKept = 0.95F;
/// The suppressor multiplies the filter's powers by its gain, which cannot be undone near 0.
inline constexpr float kLeastBlendedGain = 0.1F;
/// About a second of speech, in which a new source's filter learns or recalls its path.
inline constexpr float kNewcomerWeight = 50;

// Further ways. Their search takes 50 frames a second.

/// Two lanes whose echoes peak this close together have found the same one.
inline constexpr double kSameWayMs = 30;
/// A way that was learnt is kept for so much playback without its echo, in case it returns.
inline constexpr double kWayKeptSeconds = 10;
/// The score at which an echo is still there, although the filter has yet to learn it.
inline constexpr float kStillHeardScore = 3;
/// Of what the filters remove and leave, over about a second.
inline constexpr float kWayEnergyRate = 0.02F;
/// What is left is whitened only down to this share of the echo, so a faint tail stays faint.
inline constexpr float kWhitenedShare = 0.7F;
/// With fewer, chance gives high scores.
inline constexpr int kFirstVerdictFrames = 16;
/// A search that is not promising ends after so many.
inline constexpr int kShortSearchFrames = 60;
/// Any other does after so many, as drift turns the phase.
inline constexpr int kLongSearchFrames = 200;
/// Searches follow one another for so long after a way has come or gone.
inline constexpr int kEagerFrames = 300;
/// Then they rest for so long, to save time.
inline constexpr float kShortestRestFrames = 100;
/// That is if this share is left. The rest grows with the square of what is removed.
inline constexpr float kLeftShareOfShortestRest = 0.1F;
/// Under this share no way could be heard, and they rest for good.
inline constexpr float kLeastSearchedShare = 0.003F;
/// A rest also ends when this much is left, which may be a loudspeaker 15 dB under the first.
inline constexpr float kNotableLeftShare = 0.03F;
/// That has to be so many times the least since the last search started.
inline constexpr float kNotableLeftRise = 3;
/// A lag's score takes this share of the next one's, since rooms ring.
inline constexpr float kWayRingingShare = 0.7F;
/// Chance alone gives up to about 3.
inline constexpr float kWayScore = 4.5F;
/// But chance raises many lags alike, so this is enough for one that stands alone.
inline constexpr float kClearWayScore = 2.5F;
/// That is, so many times over all others.
inline constexpr float kClearWayLead = 3;
/// A way that has begun to show reaches this in a short search.
inline constexpr float kPromisingScore = 2.2F;
/// A lag counts in full once it has met this much reference.
inline constexpr float kLeastLagWeight = 2;
/// A way's echo spreads over these lags after its peak.
inline constexpr int kWaySpreadLags = 8;
/// An echo that starts this long before its peak is given room by its own aligner.
inline constexpr int kEarlyStartLags = 6;
/// Within these lags, a known way's ringing could pass for a new one.
inline constexpr int kNearbyLags = 15;
/// So a way has to stand this far over what lies there.
inline constexpr float kMostNearbyShare = 0.6F;
/// A reference that is this like itself at two lags gives two peaks for one echo.
inline constexpr float kRepeatingCoherence = 0.1F;
/// A way has to explain this share of what is left, or it is not worth a lane.
inline constexpr float kLeastWayShare = 0.005F;
/// Near a filter it is more, because the room rings on past the filter's end.
inline constexpr float kLeastNearbyWayShare = 0.025F;

}  // namespace echocancel::tuning
