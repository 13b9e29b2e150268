#pragma once

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Follows the one real gain that lies between a filter's prediction and the echo in the
/// microphone: a volume control, a limiter, or a gain control. It is a scalar Kalman filter whose
/// process noise adapts, and which takes a large innovation for a step.
class GainTracker {
 public:
  explicit GainTracker(const tuning::Fitted::Gain& fitted) : fitted_(fitted) {}

  /// Starts again from a gain of 1.
  void restart();
  /// The prediction has been multiplied by this much of the gain.
  void take_out(float gain);

  /// `misadjustment` is the power by which the prediction is expected to be wrong in each bin.
  void update(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction, const float* misadjustment);

  [[nodiscard]] float gain() const { return gain_; }
  /// The energy of this frame's prediction over its recent peak.
  [[nodiscard]] float peak_share() const { return peak_share_; }
  /// The same, but near 1 for all that is not faint.
  [[nodiscard]] float loudness() const { return loudness_; }
  /// The share of this frame's prediction for which the microphone is far too quiet.
  [[nodiscard]] float missing_share() const { return missing_share_; }
  /// The share of this frame's bins that the scaled prediction explains, less what it adds.
  [[nodiscard]] float explained_share() const { return explained_share_; }

 private:
  /// One frame's own least-squares gain, and its variance.
  struct Observation {
    float gain = 0;
    float variance = 0;
  };

  [[nodiscard]] Observation observe(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction,
                                    const float* misadjustment) const;
  void watch_for_step(const Observation& frame, dsp::ConstSpectrum mic,
                      dsp::ConstSpectrum prediction);
  void filter(const Observation& frame);

  tuning::Fitted::Gain fitted_;
  float gain_ = 1;
  float variance_ = 0;
  float process_noise_ = 0;
  // Sums over the last few frames, since one may not show a step under a talker.
  float step_information_ = 0;
  float step_innovation_ = 0;
  float peak_energy_ = 0;
  float peak_share_ = 0;
  float loudness_ = 0;
  float missing_share_ = 0;
  float explained_share_ = 0;
};

}  // namespace echocancel::linear
