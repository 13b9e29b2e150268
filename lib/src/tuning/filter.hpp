// Every tuned value of the default filter. A rate is the share by which a running mean moves in one
// hop of 10 ms, and what is "kept" is the share that is left after one.
#pragma once

namespace echocancel::tuning {

/// Those that no theory gives. lib/training/fit_hybrid.py searches for them, and rewrites the
/// numbers here. Every member is a float.
struct Fitted {
  struct Kalman {
    /// Of the observation noise's power.
    float noise_rate = 0.72F;
    /// How much that noise counts in the innovation's variance.
    float noise_weight = 0.7F;
    /// A bin also hears its neighbours, through the missing window.
    float neighbour_weight = 1.3F;
    /// Scales the Kalman gain.
    float step_size = 1.24F;
    /// Of the variance that a frame would remove in theory. Half its samples are new, at best.
    float learnt_share = 0.4F;
    /// The first harmonic of the window that keeps a partition one hop long. Applied to each
    /// gradient, it does most of the constraint's work without a transform (Derkx, Egelmeers and
    /// Sommen 2002).
    float constraint_harmonic = 0.52F;
    /// Process noise before the filter has converged, relative to the echo's power gain.
    float unconverged_noise = 0.004F;
    /// The same, ever after.
    float least_noise = 5e-9F;
    /// The same, at most, after a path change.
    float most_reopening = 0.22F;
    /// The ceiling of a weight's variance, relative to the echo's power gain.
    float most_variance = 2.0F;
    /// The fast filter finds only a part of the echo that is missed.
    float missed_weight = 3.5F;
    /// How fast variances grow towards the echo that is missed.
    float reopening_rate = 0.11F;
    /// Process noise, times (1 - forgetting)² and a weight's own power.
    float forgetting_noise = 0.04F;
    /// Of the predicted and the true error's powers.
    float comparison_rate = 0.12F;
    /// Variances shrink while they predict this many times the error that there is.
    float most_overprediction = 6.5F;
    /// How fast they then shrink.
    float shrink_rate = 0.026F;
  } kalman;

  struct Profile {
    /// The natural logarithm of the expected decay of power over the whole filter.
    float decay = 6.0F;
    /// The power expected before the peak, relative to the peak's.
    float share_before_peak = 0.1F;
    /// The power that the decay levels off at.
    float least_share = 0.0047F;
    /// How much the weights' own energies count beside that expectation.
    float measured_share = 0.26F;
  } profile;

  struct Reference {
    /// Of the reference's coherence with its own past.
    float coherence_rate = 0.1F;
    /// Even a steady tone teaches this share of what new sound would.
    float least_incoherence = 0.02F;
  } reference;

  struct Fast {
    /// Taps this near the peak get the whole prior variance.
    float peak_width = 2.0F;
    /// Each tap further away gets this share of the last one's.
    float tap_share = 0.45F;
    /// Of the power gain from the reference to the Kalman filter's error.
    float error_gain_rate = 0.01F;
    /// How fast a loud burst is forgotten by that gain.
    float error_gain_fade_rate = 0.007F;
    /// Process noise of the weight on the Kalman filter's estimate.
    float estimate_noise = 0.01F;
    /// The ceiling of that weight's variance.
    float estimate_limit = 0.8F;
    /// Process noise of the taps, relative to the error's gain.
    float tap_noise = 0.002F;
    /// The ceiling of their variance, relative to the echo's gain.
    float tap_limit = 8.0F;
    /// Multiplies their process noise before the filters have converged.
    float unconverged_boost = 3.7F;
    /// The same, just after a reset or a path change.
    float restart_boost = 160.0F;
    /// How fast that wears off.
    float restart_fade_rate = 0.115F;
  } fast;

  struct Motion {
    /// A frame with this much information on the lag moves the speed by half of it.
    float prior_information = 50000.0F;
    /// The share of the estimate's power that is wrong for other reasons.
    float own_error_share = 0.3F;
    /// How fast the speed falls to 0 by itself.
    float slowing_rate = 0.05F;
    /// Each change of the speed also moves the weights at once, by so many hops of it.
    float catch_up = 3.0F;
    /// Chance gives a speed with the power of so many steps.
    float chance_steps = 8.0F;
  } motion;

  struct Gain {
    /// The share of the prediction's power that is wrong at best.
    float model_error = 0.003F;
    /// How much the Kalman filter's own variances add to that.
    float misadjustment_weight = 0.3F;
    /// Scales the variance of one frame's least-squares gain.
    float observation_noise = 2.0F;
    /// A prediction with this share of its recent peak energy counts half.
    float quiet_share = 0.003F;
    /// The relative variance that is added for a prediction far quieter than that.
    float quiet_noise = 0.3F;
    /// Process noise at the least, relative to the gain's square.
    float least_noise = 1e-7F;
    /// A squared innovation of more than this many variances is a step.
    float step_threshold = 8.0F;
    /// The share of the bins by which a step must fit better.
    float least_votes = 0.08F;
    /// How fast the evidence of a step is forgotten.
    float step_fade_rate = 0.35F;
    /// The share of the gain's squared moves that becomes process noise.
    float motion_share = 0.8F;
    /// Larger squared moves count as this much.
    float most_motion = 0.01F;
    /// Of that process noise.
    float motion_rate = 0.04F;
  } gain;

  struct Mixer {
    /// Of the least-squares sums.
    float rate;
    /// Gains up to this count as 0. An agile filter gets that far by predicting the talker.
    float chance_gain;
    /// How much the voice band as a whole counts beside a bin's neighbourhood.
    float whole_band_weight;
    /// Estimates with less than about this share of the power are left out.
    float least_power_share;
    /// Of each bin's usual power.
    float mean_power_rate;
    /// Frames with less than this share of the usual power count for less.
    float quiet_share;
    /// How much more a frame counts for each multiple of the usual power.
    float loud_weight;
    /// The power reduction that an estimate reaches by chance.
    float chance_reduction;
    /// The slope from there to full confidence.
    float confidence_slope;
  };
  /// For the fast filter's estimate.
  Mixer fast_mixer{.rate = 0.02F,
                   .chance_gain = 0.15F,
                   .whole_band_weight = 2.0F,
                   .least_power_share = 0.06F,
                   .mean_power_rate = 0.008F,
                   .quiet_share = 0.056F,
                   .loud_weight = 0.36F,
                   .chance_reduction = 0.035F,
                   .confidence_slope = 7.7F};
  /// For the sum of both estimates.
  Mixer total_mixer{.rate = 0.028F,
                    .chance_gain = 0.15F,
                    .whole_band_weight = 0.2F,
                    .least_power_share = 0.003F,
                    .mean_power_rate = 0.008F,
                    .quiet_share = 0.056F,
                    .loud_weight = 0.36F,
                    .chance_reduction = 0.06F,
                    .confidence_slope = 18.0F};

  struct Channel {
    /// Of the power gain from the reference to the microphone.
    float echo_gain_rate = 0.004F;
    /// How fast a loud burst is forgotten by that gain.
    float echo_gain_fade_rate = 0.025F;
    /// Of the errors' and the microphone's powers.
    float error_power_rate = 0.15F;
    /// Raises the observation noise where little can be cancelled, since a talker is likely there.
    float talker_caution = 4.0F;
    /// At least this share of the error is taken for noise.
    float least_noise_share = 0.063F;
    /// From the power reduction to a convergence between 0 and 1.
    float convergence_slope = 8.7F;
    /// Of that convergence.
    float convergence_rate = 0.022F;
    /// How fast its peak is forgotten.
    float convergence_fade_rate = 3.5e-5F;
  } channel;

  struct Loudspeaker {
    /// Of each basis's projection on the reference.
    float projection_rate = 0.002F;
    /// Of the least-squares sums.
    float fit_rate = 0.005F;
    /// Regularises the fit, relative to the error's energy.
    float ridge = 0.0002F;
    /// The share of the error that the bases explain by chance. With less, a burst on the reference
    /// can start a distortion that then explains itself.
    float chance_share = 0.03F;
    /// The slope from there to full use.
    float confidence_slope = 50.0F;
    /// The filter still holds frames made with older coefficients, so quick changes would
    /// oscillate.
    float coefficient_rate = 0.1F;
  } loudspeaker;
};

// When the reference sounds, and how loud its echo is.

/// The reference's power is delayed by this much, so that it is never ahead of its echo.
inline constexpr int kReferencePowerDelayHops = 4;
/// It is held for about 0.1 s, as a room would.
inline constexpr float kReferencePowerRate = 0.1F;
/// Of the whole band's power. Bins that the reference has barely reached take that band's gain.
inline constexpr float kWholeBandShare = 0.0002F;
/// 30 dB. More is a talker over a nearly silent reference.
inline constexpr float kMostEchoPowerGain = 1000;

// A talker who is far louder than the echo.

/// The microphone's peak is held for a moment, since a frame's echo may come a little early.
inline constexpr float kMicPeakKept = 0.6F;
/// 2 dB a second, so that the peak outlasts a pause between words.
inline constexpr float kReferencePeakKept = 0.995F;
/// Of that peak's energy. A softer frame's echo may lie under the noise.
inline constexpr float kLoudReferenceShare = 0.05F;
/// The search's weight, from 0 to 1, is of the reference at the echo's true delay, wherever the
/// filter lies.
inline constexpr float kLoudSearchWeight = 0.3F;
/// A frame 15 dB under the echo that is expected of it proves that the talker is the louder.
inline constexpr float kTalkerProofRatio = 32;
/// The gain is then lowered, in steps, until frames are at most 9 dB under it, as by chance.
inline constexpr float kEchoGainMarginRatio = 8;
/// A step keeps this share of the power gain, so that one odd frame does little harm.
inline constexpr float kLeastEchoGainStep = 0.6F;
/// From then on a frame counts as at most so many times the power that was expected.
inline constexpr float kMostOfExpectedEcho = 2;
/// One that matches the echo's fingerprint counts for more, so that the gain can follow a volume
/// that goes up.
inline constexpr float kMostOfMatchingEcho = 30;
/// The correlation with the fingerprint that such a frame has.
inline constexpr float kMatchingCorrelation = 0.3F;
/// 15 dB. An echo seldom falls this far under its own mean while the reference is loud.
inline constexpr float kMixerMeanOfTalkerRatio = 30;
/// A mixer's mean power then falls by 3 dB a hop.
inline constexpr float kMixerTalkerKept = 0.5F;

// The mixers.

/// Subtracting an estimate pays from a gain of one half, so from about there all of it goes.
inline constexpr float kMixerSlope = 2;

// The Kalman filter.

/// Overlap-save frames have no window, so speech's strong low band would leak over the rest. The
/// Kalman filter therefore sees x[n] - kPreEmphasis·x[n - 1] of both signals.
inline constexpr float kPreEmphasis = 0.9F;
/// Above 8 kHz rooms ring briefly, so the filter spans only so many partitions there.
inline constexpr int kWidePartitions = 9;
/// So many of them lie before the peak, for an echo that begins early.
inline constexpr int kWidePartitionsBeforePeak = 2;
/// Of energies. It keeps the strongest partition from flickering between two that share the peak.
inline constexpr float kPeakHysteresisRatio = 1.5F;
/// Where the peak is expected before a lock. Most devices add tens of milliseconds.
inline constexpr int kFirstPeakPartition = 4;
/// Where the aligner puts it.
inline constexpr int kAlignedPeakPartition = 2;
/// After a lock, a later peak is only the noise of young weights.
inline constexpr int kLatestPeakPartition = 4;

// The fast filter.

/// Frames of the reference around the peak. Its cost grows with their square.
inline constexpr int kFastTaps = 8;
/// For each of several reference channels. That halves the cost of their covariance, and loses
/// about 0.2 dB.
inline constexpr int kFastTapsOfSeveral = 6;
/// So many reference channels share a covariance, which a voice that is panned across them needs.
inline constexpr int kCorrelatedChannels = 3;
/// Above 3.2 kHz, one frame of speech says little of the next.
inline constexpr int kCorrelatedBins = 64;
/// Up to 4 kHz it pays to know how several reference channels go together.
inline constexpr int kCorrelatedBinsOfSeveral = 80;
/// Frames overlap, so the one before the peak holds some of it.
inline constexpr int kTapsBeforePeak = 1;
/// Moving the taps loses what they have learnt, so they stay until the peak is past this one.
inline constexpr int kLatestPeakTap = 3;

// The gain at which the path is heard.

/// Passes of a frame's weighted least squares. The first starts from the last frame's gain.
inline constexpr int kGainReweightings = 2;
/// 80 dB, as when a microphone returns from behind a mute switch that leaks.
inline constexpr float kMostPathGain = 1e4F;
/// 4 dB a second, of the energy against which a prediction counts as faint.
inline constexpr float kPredictionPeakKept = 0.99F;
/// A bin 15 dB under its prediction lacks the echo.
inline constexpr float kMissingEchoRatio = 0.03F;

// A limiter in the playback.

/// Of the reference's energy. A limiter holds its gain for some tens of milliseconds.
inline constexpr float kLimiterLevelKept = 0.7F;
/// Nothing is limited 25 dB under the peak, so all that is softer counts alike.
inline constexpr float kLimiterLeastLevelShare = 0.003F;
/// Of the means of the level and the gain: 50 ms. A microphone's gain control is slower, and so
/// does not stand out from them.
inline constexpr float kLimiterMeanRate = 0.2F;
/// Of their covariance: two seconds of echo, over which chance averages out.
inline constexpr float kLimiterEvidenceRate = 0.005F;
/// The level has to explain a spread of 0.4 dB in the gain. Following less loses more than it wins.
inline constexpr float kLeastLimiterOctaves = 0.07F;
/// It also has to explain this share of the gain's variance, which a moving device does not reach.
inline constexpr float kLeastLimiterShare = 0.1F;
/// A limiter that is found needs only this share of both, since it rests in soft passages.
inline constexpr float kLimiterKeptShare = 0.25F;
/// The relative variance that the gain takes on in each hop: about 1 dB.
inline constexpr float kLimiterGainNoise = 0.015F;
/// How fast the gain returns to 1, which leaves a lasting change to the path.
inline constexpr float kLimiterReturnRate = 0.03F;
/// Neighbouring bins of the error are not independent, so a frame counts for less than their sum.
inline constexpr float kLimiterFrameTrust = 0.67F;
/// The share of the direct sound's power that is wrong at best.
inline constexpr float kLimiterModelError = 0.003F;
/// 6 dB in one hop. More is a mute switch or a burst of the talker.
inline constexpr float kMostLimiterStep = 2;
/// 16 dB either way of the mean gain.
inline constexpr float kMostLimiterGain = 6;

// Whether the path is learnt, and heard.

/// Of a convergence from 0 to 1. Beyond it, a gain on the weights has a meaning.
inline constexpr float kLearntConvergence = 0.6F;
/// Under this amplitude gain the weights are not heard, unless they still explain the microphone.
inline constexpr float kLeastHeardGain = 0.3F;
/// They do so at this share of the bins.
inline constexpr float kLeastExplainedShare = 0.25F;
/// Of that share's mean, which bridges a talker's syllable.
inline constexpr float kExplainedRate = 0.1F;
/// A learnt path that explains this share of a frame's bins needs no further proof.
inline constexpr float kProvenExplainedShare = 0.4F;
/// A gain that has stayed this many octaves from 1 moves into the weights.
inline constexpr float kAbsorbedOctaves = 0.3F;
/// Of the mean that decides this. A limiter's quick dips stay out of the weights.
inline constexpr float kLogGainRate = 0.08F;
/// While the path is not heard, the fast filter's confidence adds up at this share a hop, and at 1
/// proves another path.
inline constexpr float kOtherPathPerConfidence = 0.3F;
/// That sum fades in 0.2 s, so that chance does not add up.
inline constexpr float kOtherPathKept = 0.95F;
/// The weights are copied this often at most, for a return after a jump. A copy costs a tenth of a
/// hop.
inline constexpr int kHopsPerCheckpoint = 10;
/// A copy is replaced by a better one. Its error counts as 1.3 dB worse each second, so that none
/// is kept for long.
inline constexpr float kCheckpointAgeing = 1.03F;
/// After a longer shift, a filter that did not cancel starts afresh, since it missed the peak.
inline constexpr int kSmallShiftHops = 4;
/// Of each microphone's echo energy. The loudest teaches the loudspeaker model, and should seldom
/// change.
inline constexpr float kEchoEnergyRate = 0.01F;
/// Under this amplitude gain the error says too little of the loudspeaker.
inline constexpr float kLeastTeachingGain = 0.1F;

// A change of the path, which opens the fast filter.

/// Of the error's agreement with the estimate: 0.1 s, over which a talker's averages out.
inline constexpr float kMismatchRate = 0.1F;
/// An error that holds this share of the estimate, or of its opposite, shows another path.
inline constexpr float kNewPathMismatch = 0.28F;
/// The next change is told only after it has fallen to this, since an opened filter is noisy.
inline constexpr float kSettledMismatch = 0.05F;
/// An estimate that fills fewer bins counts for less, since chance rules there.
inline constexpr float kLeastEstimatedBins = 4;

// Divergence, for every algorithm.

/// Of the error's and the microphone's energies: a third of a second, which spans a syllable.
inline constexpr float kErrorShareRate = 0.03F;
/// A changed path doubles the energy. At 9 dB, a fresh start is quicker than unlearning.
inline constexpr float kDivergedRatio = 8;

// A microphone that clips.

/// 0.1 dB a second, since the level at which it clips seldom moves.
inline constexpr float kClippingPeakKept = 0.9999F;
/// Resampling and the removal of the offset leave a clipped stretch not quite flat.
inline constexpr float kClippedShareOfPeak = 0.95F;

// The loudspeaker model.

/// The amplitude at which one saturation bends: near the peaks of loud speech.
inline constexpr float kGentleKnee = 0.3F;
/// The other bends within ordinary speech.
inline constexpr float kHardKnee = 0.08F;
/// The fit looks at the bins up to 4 kHz, which every rate has.
inline constexpr int kDistortionBins = 80;
/// It looks at the partitions that hold most of the echo.
inline constexpr int kDistortionPartitions = 10;
/// Frames overlap by half, so every other one says nearly as much.
inline constexpr int kHopsPerDistortionSum = 2;
/// Its sums move too slowly to be worth solving more often.
inline constexpr int kHopsPerDistortionFit = 4;
/// Of hops with an echo. The first look lasts until the Kalman filter has converged.
inline constexpr int kFirstLookHops = 400;
/// Later looks last a word.
inline constexpr int kLookHops = 40;
/// The rests between them save most of its cost where nothing distorts.
inline constexpr int kRestHops = 200;
/// Bases that explain this share of the error keep it looking.
inline constexpr float kPromisingErrorShare = 0.025F;
/// So does a coefficient that can be heard.
inline constexpr float kLeastHeardCoefficient = 1e-3F;
/// Nearly equal bases could else take huge and opposite coefficients.
inline constexpr float kMostCoefficient = 8;
/// An overdriven loudspeaker turns loud sounds down, and not soft ones. After a loud burst, a fit
/// that turns soft ones down can cancel the reference itself, and then explains its own error.
inline constexpr double kLeastSoftGain = 0.9;

// The guard against an output that is louder than the microphone.

/// Of the energy lately removed, which a hop may add back. It lasts about 60 ms.
inline constexpr float kLoudnessCreditKept = 0.85F;
/// A hop adds at most so many times the microphone's energy, which makes 6 dB.
inline constexpr float kMostAddedEnergyRatio = 3;

}  // namespace echocancel::tuning
