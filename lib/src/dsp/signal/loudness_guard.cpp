#include "dsp/signal/loudness_guard.hpp"

#include <cmath>

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

namespace echocancel::dsp {

void LoudnessGuard::limit(const float* mic, const float* centred, float* removed, int samples) {
  const int count = padded(samples);
  const float removed_energy = energy(removed, count);
  if (!std::isfinite(removed_energy)) {
    std::fill_n(removed, samples, 0.0F);
    return;
  }
  const float centred_energy =
      sum(count, [=](int i) { return i < samples ? square(centred[i]) : 0; });
  const float mic_energy = min(energy(mic, count), centred_energy);
  // When a microphone falls silent, what was taken for its offset takes a while to die away.
  const float* heard = mic_energy < centred_energy ? mic : centred;
  const float agreement = sum(count, [=](int i) { return heard[i] * removed[i]; });
  const auto added_at = [=](float gain) { return gain * (gain * removed_energy - 2 * agreement); };
  const float allowed = min(credit_, tuning::kMostAddedEnergyRatio * mic_energy);
  float gain = 1;
  if (added_at(1) > allowed) {
    const float best = agreement / (removed_energy + kTinyPower);
    gain = min(best + std::sqrt(square(best) + allowed / (removed_energy + kTinyPower)), 1);
    for_each(samples, [=](int i) { removed[i] *= gain; });
  }
  credit_ = tuning::kLoudnessCreditKept * max(allowed - added_at(gain), 0);
}

}  // namespace echocancel::dsp
