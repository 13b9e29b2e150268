#include "linear/hybrid/gain_tracker.hpp"

#include <array>
#include <cmath>

#include "dsp/arithmetic/smoothing.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// From 200 Hz to about 4 kHz, which every rate has.
constexpr int kBins = 80;

struct alignas(64) Bins : std::array<float, kBins> {};

/// From -1 to 1: the share of the bins that `gain` fits better than `other`, less the share that it
/// fits worse. A few harmonics that a talker shares with the echo cannot carry it.
float votes_for(float gain, float other, dsp::ConstSpectrum d, dsp::ConstSpectrum y) {
  return dsp::sum(kBins,
                  [=](int k) {
                    const float ours = norm(d[k] - gain * y[k]);
                    const float theirs = norm(d[k] - other * y[k]);
                    return (theirs - ours) / (theirs + ours + dsp::kTinyPower);
                  }) /
         kBins;
}

}  // namespace

void GainTracker::restart() {
  const float peak_energy = peak_energy_ * dsp::square(gain_);
  *this = GainTracker(fitted_);
  peak_energy_ = peak_energy;
}

void GainTracker::take_out(float gain) {
  gain_ /= gain;
  variance_ /= gain * gain;
  peak_energy_ *= gain * gain;
  step_information_ = step_innovation_ = 0;
}

/// Each bin counts by the inverse of its own residual, so that those without the talker decide.
GainTracker::Observation GainTracker::observe(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction,
                                              const float* misadjustment) const {
  const auto fitted = fitted_;
  // Reweighting keeps near its start, so it starts from silence where that fits better.
  float gain = votes_for(0, gain_, mic, prediction) > 0 ? 0 : gain_;
  float information = 0;
  dsp::with_vectors([=, &gain, &information, last = gain_]<class V>() ECHOCANCEL_INLINE {
    Bins weights;
    float* weight = weights.data();
    for (int pass = 0; pass < tuning::kGainReweightings; ++pass) {
      dsp::for_padded(kBins,
                      [=, g = gain](int k) { weight[k] = norm(mic[k] - g * prediction[k]); });
      dsp::smooth_bins<V>(weight, weight, kBins);
      dsp::for_padded(kBins, [=, power = dsp::max(dsp::square(last), dsp::square(gain))](int k) {
        const float wrong = fitted.model_error * norm(prediction[k]) +
                            fitted.misadjustment_weight * misadjustment[k];
        weight[k] = 1 / (weight[k] + power * wrong + dsp::kTinyPower);
      });
      information =
          dsp::sum_padded(kBins, [=](int k) { return weight[k] * norm(prediction[k]); }) + 1e-6F;
      gain = dsp::sum_padded(kBins, [=](int k) { return weight[k] * dot(mic[k], prediction[k]); }) /
             information;
    }
  });
  return {gain, fitted.observation_noise / information +
                    fitted.quiet_noise * dsp::square(gain_ * (1 - loudness_))};
}

void GainTracker::watch_for_step(const Observation& frame, dsp::ConstSpectrum mic,
                                 dsp::ConstSpectrum prediction) {
  const float kept = 1 - fitted_.step_fade_rate;
  step_information_ = kept * step_information_ + 1 / frame.variance;
  step_innovation_ = kept * step_innovation_ + (frame.gain - gain_) / frame.variance;
  for (const Observation seen :
       {frame, {gain_ + step_innovation_ / step_information_, 1 / step_information_}}) {
    const float excess =
        dsp::square(seen.gain - gain_) - fitted_.step_threshold * (variance_ + seen.variance);
    if (excess > 0 && votes_for(seen.gain, gain_, mic, prediction) > fitted_.least_votes) {
      variance_ += excess;
      step_information_ = step_innovation_ = 0;
      return;
    }
  }
}

void GainTracker::filter(const Observation& frame) {
  const float share = variance_ / (variance_ + frame.variance);
  const float move = share * (frame.gain - gain_);
  const float moved = dsp::square(move) / (dsp::square(gain_) + dsp::kTinyPower);
  dsp::follow(process_noise_, fitted_.motion_share * dsp::min(moved, fitted_.most_motion),
              loudness_ * fitted_.motion_rate);
  gain_ = dsp::clamp(gain_ + move, -tuning::kMostPathGain, tuning::kMostPathGain);
  variance_ = share * frame.variance +
              loudness_ * (process_noise_ + fitted_.least_noise) * dsp::square(gain_);
}

void GainTracker::update(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction,
                         const float* misadjustment) {
  const dsp::ConstSpectrum d = mic.from(dsp::kFirstVoiceBin);
  const dsp::ConstSpectrum y = prediction.from(dsp::kFirstVoiceBin);
  const float* wrong = misadjustment + dsp::kFirstVoiceBin;
  const float energy = dsp::energy(y, kBins);
  peak_energy_ = dsp::max(tuning::kPredictionPeakKept * peak_energy_, energy);
  peak_share_ = energy / (peak_energy_ + dsp::kTinyPower);
  loudness_ = energy / (energy + fitted_.quiet_share * peak_energy_ + dsp::kTinyPower);

  const Observation frame = observe(d, y, wrong);
  if (!std::isfinite(frame.gain + frame.variance + 1 / frame.variance)) return;
  watch_for_step(frame, d, y);
  filter(frame);

  explained_share_ = votes_for(gain_, 0, d, y);
  missing_share_ =
      loudness_ / kBins * dsp::sum(kBins, [=](int k) {
        return norm(d[k]) < tuning::kMissingEchoRatio * norm(y[k]) && wrong[k] < norm(y[k]) ? 1.0F
                                                                                            : 0.0F;
      });
}

}  // namespace echocancel::linear
