// Every tuned value of the search for the echo's delay. A rate is the share by which a running mean
// moves in one hop of 10 ms, and what is "kept" is the share that is left after one. A "weight"
// counts frames by how much reference they hold, so that pauses age nothing: 50 is about a second
// of speech. Gains and ratios are of energies.
#pragma once

namespace echocancel::tuning {

// Where the search looks.

/// Timestamps may put an echo this far before its reference.
inline constexpr int kSearchBeforeMs = 60;
/// A cast to a television may be this late.
inline constexpr int kSearchAfterMs = 3000;
/// Lags kept on both sides of a locked echo, so that it cannot drift out of the range.
inline constexpr int kGuardLags = 6;
/// Added to the search, for a peak at its very end.
inline constexpr int kEdgeLags = 2;
/// A further way is searched so many lags to each side, which covers a jitter buffer.
inline constexpr int kBranchLags = 15;
/// A reference that comes later than this is not searched.
inline constexpr int kOverdueMs = 300;
/// An echo that has been found may still jump to any delay up to this.
inline constexpr int kUsualDelayMs = 1000;
/// How long a room may ring after the echo's peak.
inline constexpr int kRoomRingsMs = 500;
/// While every frame matches the echo's fingerprint, only these lags around it are searched.
inline constexpr int kNearLags = 12;
/// And these while frames do not match, as under a talker, but the filter hears its path.
inline constexpr int kHeardLags = 40;
/// Of that match, over about a syllable.
inline constexpr float kMatchRate = 0.2F;
/// Chance gives a mean match under this.
inline constexpr float kFirmMatch = 0.15F;
/// The search narrows after about a second of it.
inline constexpr float kFirmWeight = 60;

// Where the echo is put in the filter.

/// Its strongest arrival goes this far in, since some sound comes before it.
inline constexpr float kMarginMs = 20;
/// With less it is moved, as the filter would cut its start off.
inline constexpr float kLeastMarginMs = 8;
/// And with more, as the filter's span would be wasted.
inline constexpr float kMostMarginMs = 30;
/// An echo that starts well before its peak gets this much more.
inline constexpr float kEarlyStartMs = 20;

// What the reference holds.

/// Channels are compared over half a second, so that no single note turns one round.
inline constexpr float kChannelMixRate = 0.02F;
/// One is subtracted once adding it would lose this share of their energy.
inline constexpr float kMostCancelledShare = 0.5F;
/// It counts as present for so long after a sound, so that `stats` does not flicker.
inline constexpr int kPresenceMs = 1000;
/// Speech's gaps between words count as sound.
inline constexpr int kSoundHoldMs = 300;
/// Frames of less weight are the noise in a pause.
inline constexpr float kSoundWeight = 0.1F;
/// Of each bin's mean power, over about a sentence.
inline constexpr float kReferenceMeanRate = 0.005F;
/// A bin this far under that mean counts half, since a room's noise hides its echo.
inline constexpr float kQuietBinShare = 0.02F;
/// So does one this far under the mean of all bins.
inline constexpr float kQuietBandShare = 0.0005F;
/// The peak that the suppressor gets falls by 9 dB a second, so it outlasts a late echo.
inline constexpr float kHeldReferenceKept = 0.98F;
/// A noise floor is a running minimum that rises by 9 dB a second, which no word lifts.
inline constexpr float kNoiseFloorRise = 1.02F;
/// Hiss is taken to lie at -75 dB of full scale or more, as dither does.
inline constexpr float kFaintestHiss = 3e-8F;
/// And at -50 dB at most, so that steady music is a sound.
inline constexpr float kLoudestHiss = 1e-5F;
/// Noise seldom rises by these 13 dB.
inline constexpr float kSoundOverHiss = 20;
/// Nothing under -55 dB of full scale wakes a source.
inline constexpr float kFaintestWakingPower = 3e-6F;
/// Everything over -43 dB does.
inline constexpr float kLoudestSleepingPower = 5e-5F;
/// A source's noise is the minimum of a peak that is held for a few hops.
inline constexpr float kWatchedPeakKept = 0.8F;

// Which microphone the search hears.

/// Several times what a lock takes.
inline constexpr float kMicTurnHops = 50;
/// A turn passes this much faster while one holds only its noise, and another a sound.
inline constexpr float kDullMicPace = 12;
/// Far slower once it has shown an echo, since the remembered paths are its own.
inline constexpr float kDullMicPaceAfterEcho = 0.5F;
/// Noise seldom rises by 10 dB over the whole voice band.
inline constexpr float kMicSoundOverNoise = 10;

// Singling out a delay. A lag's score is its energy over what chance gives, so about 1.5.

/// For a frame of full weight. It gives a memory of about a word.
inline constexpr float kCrossRate = 0.033F;
/// Frames of full weight that a lag needs before its score counts in full.
inline constexpr float kLeastLagFrames = 2;
/// Frames overlap, so a peak spreads to these lags before it.
inline constexpr int kLagsBeforePeak = 3;
/// The room's ringing spreads it to these after it.
inline constexpr int kLagsAfterPeak = 7;
/// A score under this could be chance.
inline constexpr float kLeastEchoScore = 2.6F;
/// From here a delay stands out enough for the suppressor to act.
inline constexpr float kCandidateScore = 3;
/// Chance does not keep this up.
inline constexpr float kLockScore = 4;
/// A peak is an echo if it is this far over all others for a moment.
inline constexpr float kClearLead = 1.8F;
/// That moment, in checks of 30 ms.
inline constexpr int kClearChecks = 2;
/// The period of music gives peaks of nearly equal height, so this lead is enough too.
inline constexpr float kSlightLead = 1.35F;
/// But it has to last for a second.
inline constexpr int kSlightChecks = 33;
/// A peak this near the locked lag is the same echo.
inline constexpr int kSameEchoLags = 2;
/// A loud reflection may be stronger than the direct sound, but not by this much.
inline constexpr float kRelockLead = 3;
/// A tone adds up at every lag, so it is dropped when sound fills this many more bins.
inline constexpr float kBroadeningRatio = 2.5F;
/// Frames of less weight say nothing of how many bins that is.
inline constexpr float kLeastSoundWeight = 0.01F;
/// Of that weight in each check, so it outlasts a word.
inline constexpr float kUsualWeightKept = 0.95F;
/// Frames overlap, so sidetone shows up to the lag before this.
inline constexpr int kFirstLagAfterSidetone = 2;
/// Later, a voice's pitch gives it peaks of less than this share.
inline constexpr float kLeastShareOfSidetone = 0.25F;
/// A second peak of this score shows a sound that repeats.
inline constexpr float kRepeatScore = 6;
/// It also needs this share of the first, which a reflection seldom has.
inline constexpr float kRepeatShare = 0.4F;
/// Beeps come in groups, so the doubt outlasts them by about a second of other sound.
inline constexpr float kRepeatWeight = 40;
/// A tone fits at more lags than a few loudspeakers would.
inline constexpr int kMostLagsOfAnEcho = 12;

// Finding a known path again. A shift's score is in standard deviations of chance.

/// The fingerprint is taken anew after so much, and gives one measure of the drift.
inline constexpr float kPrintWeight = 12;
/// The greatest drift moves the echo by less in that time.
inline constexpr float kMostSlipMs = 0.5F;
/// The filters follow a smaller jump by themselves.
inline constexpr float kLeastJumpMs = 0.4F;
/// A path is sought nearby for so long after it has failed to explain a frame.
inline constexpr int kMissedHops = 30;
/// It has gone when so much more has not matched its fingerprint: a few frames.
inline constexpr float kGoneWeight = 1.5F;
/// A frame that matches the fingerprint this well is surely its echo.
inline constexpr float kSureMatch = 0.3F;
/// A new peak that is this like a known path is that path, moved.
inline constexpr float kJumpSimilarity = 0.5F;
/// A remembered path has to be this much more like the peak than the one in use.
inline constexpr float kRecallLead = 1.1F;
/// A frame's match has a standard deviation of about 0.1 by chance.
inline constexpr float kChanceMatch = 0.22F;
/// It is near 0.6 for the echo, so a remembered path gains this lead in two or three frames.
inline constexpr float kReturnLead = 0.6F;
/// Two loudspeakers whose direct sound is strong are already about 0.6 alike.
inline constexpr float kSamePathSimilarity = 0.8F;
/// A shift has to show within a few frames, so more would only add the past.
inline constexpr float kShiftProductKept = 0.9F;
/// A shift that has met less of the echo than this does not count in full.
inline constexpr float kLeastShiftShare = 0.01F;
/// Chance seldom gives this at any of the shifts.
inline constexpr float kFitScore = 5.5F;
/// The old delay is likely, so it needs little more.
inline constexpr float kStayScore = 6;
/// And only this lead.
inline constexpr float kStayLead = 1.15F;
/// It wins when it is nearly the best.
inline constexpr float kStayShare = 0.9F;
/// A new delay needs this after a break in the playback.
inline constexpr float kShiftScore = 7;
/// And this in the middle of it.
inline constexpr float kUnexpectedShiftScore = 8.5F;
/// A voice also fits a period of its pitch away, and a melody at many shifts.
inline constexpr float kShiftLead = 1.45F;
/// Nearer shifts are one peak.
inline constexpr double kPeakWidthHops = 0.1;

// Drift.

/// Sound cards' crystals are usually within this of each other.
inline constexpr float kInitialDriftDoubtPpm = 200;
/// Twice the range that the manual promises.
inline constexpr float kMostDriftPpm = 1000;
/// An echo path's timing wanders by this in a second, as the air moves.
inline constexpr float kTimingWalkUs = 1.5F;
/// And a crystal's rate by this, as it warms.
inline constexpr float kDriftWalkPpm = 0.1F;
/// The error of a measured slip is this times the root of 1 - similarity.
inline constexpr float kSlipErrorUs = 15;
/// A less similar fingerprint is of another path.
inline constexpr float kLeastSlipSimilarity = 0.5F;
/// In standard deviations. A slip beyond it is more likely a moved loudspeaker.
inline constexpr float kSurprisingSlip = 4;
/// But so many in one direction are a new drift.
inline constexpr int kSurprisesOfNewDrift = 4;
/// In standard deviations. Less is not compensated, so a shared clock is left alone.
inline constexpr float kSignificantDrift = 2.5F;

// The microphone in the reference.

/// Sound travels 35 cm in this time, and converters take as long, so a later echo is no leak.
inline constexpr double kLatestLeakMs = 1;
/// A filter in the leak's way makes its peak flicker by less.
inline constexpr double kSameLeakMs = 0.6;
/// A leak that is 25 dB down can be told from playback by its level.
inline constexpr float kMostCrosstalkGain = 0.003F;
/// A leak's gain differs from sound to sound by this much.
inline constexpr float kLeakGainSpread = 20;
/// The microphone's peak falls by 1 dB a second, so it outlasts the far end's turn.
inline constexpr float kLeakPeakKept = 0.998F;
/// Only frames within 20 dB of that peak are clear enough to learn from.
inline constexpr float kLeakLoudShare = 0.01F;
/// Frames 35 dB under it are no evidence, since a noise gate may take them out of a leak.
inline constexpr float kLeakQuietShare = 3e-4F;
/// A mean square of -87 dB may be lost in a reference of 16 bits.
inline constexpr float kRoundedPower = 2e-9F;
/// The lateness shows within a syllable.
inline constexpr float kLeakPhaseRate = 0.1F;
/// The mean square of the phases at that lateness. Chance gives 0.05.
inline constexpr float kLeastLeakAgreement = 0.25F;
/// A lateness stays on trial for so many loud frames without it, so that a talker can refute it.
inline constexpr int kLeakTrialFrames = 200;
/// Of the sums over loud frames that tell a copy: about two syllables.
inline constexpr float kKinshipKept = 0.95F;
/// Each bin's gain is known well enough after so many frames.
inline constexpr int kFramesForLeakGain = 5;
/// And the purity, which starts at 1, after so many.
inline constexpr int kFramesForLeak = 12;
/// Crosstalk that is half lost in hiss still reaches this purity.
inline constexpr float kCopyPurity = 0.6F;
/// Few loudspeakers reach this one.
inline constexpr float kWirePurity = 0.97F;
/// A tone agrees as well with itself some frames later, and so proves nothing.
inline constexpr float kLeadOverItself = 1.6F;
/// A frame with less of the usual purity holds another sound, and would spoil the gains.
inline constexpr float kHiddenPurityShare = 0.8F;
/// One less the cosine of the turn from which a bin's surplus counts in full: 48 degrees.
inline constexpr float kLoudSurplusTurn = 0.33F;
/// In a bin that has fallen far, 26 degrees are enough.
inline constexpr float kFaintSurplusTurn = 0.1F;
/// That is 20 dB under its usual power, in each of the two signals.
inline constexpr float kFallOfFaintSurplus = 50;
/// Few bins have, so each counts for several.
inline constexpr float kFaintSurplusWeight = 4;
/// Of one frame. A loudspeaker that is off also gives a surplus, so a talker must count for more.
inline constexpr float kMostSurplus = 0.2F;
/// Evidence of this much either way decides. A room's ringing gives it in a few tenths of a second.
inline constexpr float kClearLeakEvidence = 0.3F;
/// A leak that is likely anyway needs only that the evidence does not lean against it.
inline constexpr float kLikelyLeakEvidence = -0.03F;
/// So a leak ends with ten frames of a talker whom the reference lacks.
inline constexpr float kMostLeakEvidence = 10;
/// And after such a talker, a leak takes 5 s of unheard playback.
inline constexpr float kLeastLeakEvidence = -100;
/// Over about a syllable, which evens out the lateness.
inline constexpr float kLeakLevelRate = 0.05F;
/// One side has sounded alone if it was 25 dB over what the gain makes of the other.
inline constexpr float kAloneRatio = 300;
/// That takes a quarter of a second, so the moment before an echo arrives does not count.
inline constexpr float kLastingRatioRise = 1.25F;
/// A wire that does not lower the microphone is more likely a loopback of the playback.
inline constexpr float kMostWireGain = 0.5F;
/// So it takes a few words of unheard playback, which no dropout or seek gives.
inline constexpr float kLoudLeakEvidence = 6;

}  // namespace echocancel::tuning
