// The constants of `hybrid` that no theory gives. lib/training/fit_hybrid.py searches for them, and
// rewrites the numbers here. Those that follow from the design stand beside the code they serve.
#pragma once

namespace echocancel::linear {

/// A rate is the share by which a running mean moves in one hop. Every member is a float.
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

}  // namespace echocancel::linear
