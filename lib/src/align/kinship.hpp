#pragma once

#include <cmath>
#include <cstdint>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

inline dsp::Complex phase_of(dsp::Complex z) {
  return 1 / (std::sqrt(norm(z)) + dsp::kTinyPower) * z;
}

/// Whether one signal is another through a short filter, in the voice band, and which of the two is
/// the copy. A copy holds all of its original, and now and then more: noise, another voice, or the
/// ringing of a room.
class Kinship {
 public:
  void learn(dsp::ConstSpectrum own, dsp::ConstSpectrum other) {
    constexpr float kKept = tuning::kKinshipKept;
    ++frames_;
    dsp::for_each(dsp::kVoiceBins, [=, phase = phases_[0], weight = sums_[kWeight],
                                    own_power = sums_[kOwn], other_power = sums_[kOther]](int k) {
      // By the root of the magnitude, so that neither a few harmonics nor the hiss decide.
      const float root = std::sqrt(std::sqrt(norm(own[k])));
      phase.set(k, kKept * phase[k] + root * phase_of(other[k] * conj(own[k])));
      weight[k] = kKept * weight[k] + root;
      own_power[k] = kKept * own_power[k] + norm(own[k]);
      other_power[k] = kKept * other_power[k] + norm(other[k]);
    });
  }

  [[nodiscard]] std::int64_t frames() const { return frames_; }

  /// From 0 to 1: how well each bin keeps its phase against the other's, from frame to frame.
  [[nodiscard]] float purity() const {
    return dsp::sum(dsp::kVoiceBins,
                    [all = phases_[0]](int k) { return std::sqrt(norm(all[k])); }) /
           total(kWeight);
  }

  /// The same for one frame, against the phases so far.
  [[nodiscard]] float purity(dsp::ConstSpectrum own, dsp::ConstSpectrum other) const {
    const float agreed = dsp::sum(dsp::kVoiceBins, [=, phase = phases_[0]](int k) {
      return phase_of(other[k] * conj(own[k]) * conj(phase[k])).re;
    });
    return agreed / dsp::kVoiceBins;
  }

  /// The other's energy over its own.
  [[nodiscard]] float gain() const { return total(kOther) / total(kOwn); }

  /// From -1 to 1: the share of this frame that only the other holds, less the share that it lacks.
  /// A bin of the other with under `least_power` may have been rounded to nothing.
  [[nodiscard]] float surplus(dsp::ConstSpectrum own, dsp::ConstSpectrum other,
                              float least_power) const {
    const auto of_bin = [=, phase = phases_[0], weight = sums_[kWeight], own_power = sums_[kOwn],
                         other_power = sums_[kOther]](int k) {
      const float copied = other_power[k] / (own_power[k] + dsp::kTinyPower) * norm(own[k]);
      const float excess = (norm(other[k]) - copied) / (norm(other[k]) + copied + least_power);
      const float coherence = norm(phase[k]) / (dsp::square(weight[k]) + dsp::kTinyPower);
      // Cubed, so that only what is far from the filter's gain counts.
      return dsp::square(coherence) * excess * excess * excess;
    };
    return dsp::sum(dsp::kVoiceBins, of_bin) / dsp::kVoiceBins;
  }

  void clear() {
    phases_.clear();
    sums_.fill(0);
    frames_ = 0;
  }

 private:
  enum Sum : int { kWeight, kOwn, kOther, kSums };

  [[nodiscard]] float total(Sum which) const {
    return dsp::sum(dsp::kVoiceBins, [all = sums_[which]](int k) { return all[k]; }) +
           dsp::kTinyPower;
  }

  std::int64_t frames_ = 0;
  // Running sums for each bin.
  dsp::Spectra phases_{1, dsp::kVoiceBins};
  dsp::Rows sums_{kSums, dsp::kVoiceBins};
};

}  // namespace echocancel::align
