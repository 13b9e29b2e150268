#include "align/kinship.hpp"

#include <cmath>

#include "align/fingerprint.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

void Kinship::learn(dsp::ConstSpectrum own, dsp::ConstSpectrum other) {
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

void Kinship::clear() {
  phases_.clear();
  sums_.fill(0);
  frames_ = 0;
}

float Kinship::purity() const {
  return dsp::sum(dsp::kVoiceBins, [all = phases_[0]](int k) { return std::sqrt(norm(all[k])); }) /
         total(kWeight);
}

float Kinship::purity(dsp::ConstSpectrum own, dsp::ConstSpectrum other) const {
  const float agreed = dsp::sum(dsp::kVoiceBins, [=, phase = phases_[0]](int k) {
    return phase_of(other[k] * conj(own[k]) * conj(phase[k])).re;
  });
  return agreed / dsp::kVoiceBins;
}

float Kinship::surplus(dsp::ConstSpectrum own, dsp::ConstSpectrum other, float least_power) const {
  const auto of_bin = [=, phase = phases_[0], weight = sums_[kWeight], own_power = sums_[kOwn],
                       other_power = sums_[kOther]](int k) {
    const float copied = other_power[k] / (own_power[k] + dsp::kTinyPower) * norm(own[k]);
    const float both = norm(other[k]) + copied + least_power;
    const float excess = (norm(other[k]) - copied) / (both + dsp::kTinyPower);
    const float coherence = norm(phase[k]) / (dsp::square(weight[k]) + dsp::kTinyPower);
    // An added sound disturbs the phase too, which a compressor or a wrong gain does not.
    const float turn = 1 - phase_of(other[k] * conj(own[k]) * conj(phase[k])).re;
    const float loud = dsp::square(excess) * dsp::min(turn / tuning::kLoudSurplusTurn, 1);
    // A faint one, as a dry room's ringing is, shows only where the bin has fallen far.
    const float usual = (1 - tuning::kKinshipKept) * other_power[k];
    const float fall = usual / (usual + tuning::kFallOfFaintSurplus * both + dsp::kTinyPower);
    const float faint = fall * dsp::min(turn / tuning::kFaintSurplusTurn, 1);
    return dsp::square(coherence) * excess * (loud + tuning::kFaintSurplusWeight * faint);
  };
  return dsp::sum(dsp::kVoiceBins, of_bin) / dsp::kVoiceBins;
}

float Kinship::total(Sum which) const {
  return dsp::sum(dsp::kVoiceBins, [all = sums_[which]](int k) { return all[k]; }) +
         dsp::kTinyPower;
}

}  // namespace echocancel::align
