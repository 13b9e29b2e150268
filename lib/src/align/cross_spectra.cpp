#include "align/cross_spectra.hpp"

#include <algorithm>
#include <array>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/buffers/ring.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel::align {
namespace {

constexpr int kLagsBeforePeak = 3;
constexpr int kLagsAfterPeak = 7;
/// Frames of full weight that a lag needs before its score counts in full.
constexpr float kLeastFrames = 2;
/// A lag with less is as good as empty.
constexpr float kFadedFrames = 1e-3F;

}  // namespace

CrossSpectra::CrossSpectra(int capacity_lags)
    : spectra_(capacity_lags + 1, dsp::kVoiceBins),
      chance_energy_(capacity_lags),
      scores_(capacity_lags),
      played_(capacity_lags + kFramesAtOnce) {}

void CrossSpectra::set_range(int first_lag, int last_lag) {
  if (first_lag == first_lag_ && last_lag == last_lag_) return;
  const int capacity = static_cast<int>(scores_.size());
  for (int lag = first_lag; lag <= last_lag; ++lag) {
    if (holds(lag)) continue;
    const int at = dsp::slot(lag, capacity);
    dsp::clear(spectra_[at], dsp::kVoiceBins);
    chance_energy_[at] = scores_[at] = 0;
  }
  first_lag_ = first_lag;
  last_lag_ = last_lag;
  first_slot_ = dsp::slot(first_lag, capacity);
}

void CrossSpectra::clear(int first_lag, int last_lag) {
  for (int lag = std::max(first_lag, first_lag_); lag <= std::min(last_lag, last_lag_); ++lag) {
    dsp::clear(spectra_[slot(lag)], dsp::kVoiceBins);
    chance_energy_[slot(lag)] = scores_[slot(lag)] = 0;
  }
}

void CrossSpectra::restore(int lag, dsp::ConstSpectrum spectrum) {
  if (!holds(lag)) return;
  constexpr float kSettledChance = 1 / (2 * kRate);
  dsp::copy(spectrum, spectra_[slot(lag)], dsp::kVoiceBins);
  chance_energy_[slot(lag)] = kSettledChance;
  scores_[slot(lag)] =
      dsp::energy(spectrum, dsp::kVoiceBins) / (dsp::kVoiceBins * (kSettledChance + kLeastFrames));
}

void CrossSpectra::update(const dsp::Spectra& mic, std::bitset<kFramesAtOnce> heard,
                          const ReferenceSpectra& reference, std::int64_t frame,
                          float least_weight) {
  // Each lag meets the next older frames of the reference, so one list serves them all.
  const int lags = last_lag_ - first_lag_ + 1;
  for (int age = 0; age < lags + kFramesAtOnce - 1; ++age) {
    const float weight = reference.weight(frame - first_lag_ - age);
    played_[age] = {weight,
                    weight > 0 ? reference.spectrum(frame - first_lag_ - age).re : zeros().re};
  }
  std::array<float, kFramesAtOnce> counts;
  std::array<const float*, kFramesAtOnce> heard_spectra;
  for (int i = 0; i < kFramesAtOnce; ++i) {
    counts[i] = heard[i] ? 1 : 0;
    heard_spectra[i] = heard[i] ? mic[i].re : zeros().re;
  }
  dsp::with_vectors([=, played = played_.data(), spectra = spectra_[0].re, scores = scores_.data(),
                     chances = chance_energy_.data(), first_slot = first_slot_,
                     capacity = std::ssize(scores_)]<class V>() ECHOCANCEL_INLINE {
    const auto bins = [](const float* spectrum, int k) ECHOCANCEL_INLINE {
      return dsp::load<V>({spectrum, spectrum + dsp::kVoiceBins}, k);
    };
    for (int i = 0, at = first_slot; i < lags; ++i, at = at + 1 < capacity ? at + 1 : 0) {
      const std::array met{played[i + 2], played[i + 1], played[i]};
      static_assert(met.size() == kFramesAtOnce);
      const bool fades = least_weight > 0 && chances[at] > kFadedFrames;
      if (met[0].weight + met[1].weight + met[2].weight == 0 && !fades) continue;
      std::array<float, kFramesAtOnce> kept;
      float chance = chances[at];
      for (int j = 0; j < kFramesAtOnce; ++j) {
        kept[j] = 1 - kRate * counts[j] * dsp::max(met[j].weight, least_weight);
        chance = kept[j] * kept[j] * chance + counts[j] * met[j].weight;
      }
      float* cross = spectra + at * 2 * dsp::kVoiceBins;
      V energy{};
      for (int k = 0; k < dsp::kVoiceBins; k += dsp::kWidth<V>) {
        auto value = bins(cross, k);
        for (int j = 0; j < kFramesAtOnce; ++j) {
          value = plus_product(kept[j] * value, bins(heard_spectra[j], k),
                               conj(bins(met[j].spectrum, k)));
        }
        store({cross, cross + dsp::kVoiceBins}, k, value);
        energy += norm(value);
      }
      chances[at] = chance;
      scores[at] = dsp::total(energy) / (dsp::kVoiceBins * (chance + kLeastFrames));
    }
  });
}

dsp::ConstSpectrum CrossSpectra::at(int lag) const {
  return holds(lag) ? spectra_[slot(lag)] : zeros();
}

int CrossSpectra::lags_over(float least_score) const {
  int count = 0;
  for (int lag = first_lag_; lag <= last_lag_; ++lag) count += score(lag) > least_score ? 1 : 0;
  return count;
}

CrossSpectra::Peak CrossSpectra::peak_from(int first_lag) const {
  Peak peak;
  for (int lag = first_lag; lag <= last_lag_; ++lag) {
    if (score(lag) > peak.score) peak = {.lag = lag, .score = score(lag)};
  }
  for (int lag = first_lag; lag <= last_lag_; ++lag) {
    if (lag < peak.lag - kLagsBeforePeak || lag > peak.lag + kLagsAfterPeak) {
      peak.rival_score = dsp::max(peak.rival_score, score(lag));
    }
  }
  return peak;
}

}  // namespace echocancel::align
