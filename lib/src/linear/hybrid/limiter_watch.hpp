#pragma once

#include "dsp/buffers/rough_spectra.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Tells a limiter or a compressor in the playback by its gain, which falls as the reference gets
/// louder. A gain that wanders for any other reason is left to the GainTracker.
class LimiterWatch {
 public:
  /// `gain_octaves` is from the reference to its echo, over any fixed gain. A frame counts by the
  /// `loudness` of its echo, from 0 to 1.
  void hear(const dsp::RoughHistory& reference, float gain_octaves, float loudness) {
    float energy = 0;
    for (int channel = 0; channel < reference.channels(); ++channel) {
      const dsp::ConstRoughSpectrum arriving = reference.at(channel, tuning::kAlignedPeakPartition);
      energy += dsp::energy(arriving.from(kFirstBin), kBins);
    }
    held_energy_ = dsp::max(energy, tuning::kLimiterLevelKept * held_energy_);
    peak_energy_ = dsp::max(held_energy_, tuning::kReferencePeakKept * peak_energy_);
    const float least = tuning::kLimiterLeastLevelShare * peak_energy_ + dsp::kTinyPower;
    const float level_octaves = 0.5F * dsp::fast_log2(held_energy_ + least);

    dsp::follow(mean_level_octaves_, level_octaves, loudness * tuning::kLimiterMeanRate);
    dsp::follow(mean_gain_octaves_, gain_octaves, loudness * tuning::kLimiterMeanRate);
    // A turn of the volume is one large step, which must not pass for many small ones.
    const float gain = dsp::clamp(gain_octaves - mean_gain_octaves_, -1, 1);
    const float level = dsp::clamp(level_octaves - mean_level_octaves_, -2, 2);
    const float rate = loudness * tuning::kLimiterEvidenceRate;
    dsp::follow(gain_variance_, gain * gain, rate);
    dsp::follow(level_variance_, level * level, rate);
    dsp::follow(covariance_, gain * level, rate);
    const float least_variance = dsp::max(dsp::square(tuning::kLeastLimiterOctaves),
                                          tuning::kLeastLimiterShare * gain_variance_);
    const float needed = (found_ ? tuning::kLimiterKeptShare : 1) * least_variance;
    found_ = covariance_ < 0 && dsp::square(covariance_) > needed * level_variance_;
  }

  [[nodiscard]] bool finds_limiter() const { return found_; }

 private:
  /// From 300 Hz, under which a small loudspeaker plays little, to 3.5 kHz.
  static constexpr int kFirstBin = 6;
  static constexpr int kBins = 64;

  float held_energy_ = 0;
  float peak_energy_ = 0;
  float mean_level_octaves_ = 0;
  float mean_gain_octaves_ = 0;
  float gain_variance_ = 0;
  float level_variance_ = 0;
  float covariance_ = 0;
  bool found_ = false;
};

}  // namespace echocancel::linear
