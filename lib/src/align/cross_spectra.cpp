#include "align/cross_spectra.hpp"

#include <algorithm>
#include <array>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/buffers/ring.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {
namespace {

/// A lag with less is as good as empty.
constexpr float kFadedFrames = 1e-3F;

/// A frame of the reference, while the lags pass over it.
struct Played {
  float weight = 0;
  dsp::Spectrum spectrum;
};

}  // namespace

CrossSpectra::CrossSpectra(int capacity_lags)
    : spectra_(capacity_lags + 1), chance_energy_(capacity_lags), scores_(capacity_lags) {}

void CrossSpectra::set_range(int first_lag, int last_lag) {
  if (first_lag == first_lag_ && last_lag == last_lag_) return;
  const int capacity = static_cast<int>(scores_.size());
  for (int lag = first_lag; lag <= last_lag; ++lag) {
    if (holds(lag)) continue;
    const int at = dsp::slot(lag, capacity);
    spectra_.clear(at);
    chance_energy_[at] = scores_[at] = 0;
  }
  first_lag_ = first_lag;
  last_lag_ = last_lag;
  first_slot_ = dsp::slot(first_lag, capacity);
}

void CrossSpectra::clear(int first_lag, int last_lag) {
  for (int lag = std::max(first_lag, first_lag_); lag <= std::min(last_lag, last_lag_); ++lag) {
    spectra_.clear(slot(lag));
    chance_energy_[slot(lag)] = scores_[slot(lag)] = 0;
  }
}

void CrossSpectra::restore(int lag, dsp::ConstSpectrum spectrum) {
  if (!holds(lag)) return;
  constexpr float kSettledChance = 1 / (2 * tuning::kCrossRate);
  chance_energy_[slot(lag)] = kSettledChance;
  scores_[slot(lag)] = spectra_.set(slot(lag), spectrum) /
                       (dsp::kVoiceBins * (kSettledChance + tuning::kLeastLagFrames));
}

void CrossSpectra::update(const dsp::Spectra& mic, std::bitset<kFramesAtOnce> heard,
                          const ReferenceSpectra& reference, std::int64_t frame,
                          float least_weight) {
  alignas(64) std::array<float, std::size_t{2} * kFramesAtOnce * dsp::kVoiceBins> room;
  dsp::with_vectors([=, reference = reference.held(), &room, heard_first = mic[0],
                     newest = frame - first_lag_, lags = last_lag_ - first_lag_ + 1,
                     &spectra = spectra_, scores = scores_.data(), chances = chance_energy_.data(),
                     first_slot = first_slot_,
                     capacity = std::ssize(scores_)]<class V>() ECHOCANCEL_INLINE {
    constexpr std::ptrdiff_t kRow = 2 * dsp::kVoiceBins;
    const auto unpack = [&](std::int64_t played, dsp::Spectrum to) ECHOCANCEL_INLINE {
      const float weight = reference.weight(played);
      for (int k = 0; k < dsp::kVoiceBins; k += dsp::kWidth<V>) {
        store(to, k,
              weight > 0 ? dsp::load<V>(reference.spectrum(played), k) : dsp::ComplexOf<V>{});
      }
      return Played{weight, to};
    };
    // Each lag meets one older frame than the last, in the place of its newest.
    const dsp::Spectrum first{room.data(), &room[dsp::kVoiceBins]};
    std::array met{unpack(newest - 1, first), unpack(newest, first.from(kRow)),
                   Played{0, first.from(2 * kRow)}};
    static_assert(met.size() == kFramesAtOnce);
    for (int i = 0, at = first_slot; i < lags; ++i, at = at + 1 < capacity ? at + 1 : 0) {
      met = {unpack(newest - i - 2, met[2].spectrum), met[0], met[1]};
      const bool fades = least_weight > 0 && chances[at] > kFadedFrames;
      if (met[0].weight + met[1].weight + met[2].weight == 0 && !fades) continue;
      std::array<float, kFramesAtOnce> kept;
      float chance = chances[at];
      for (int j = 0; j < kFramesAtOnce; ++j) {
        kept[j] = heard[j] ? 1 - tuning::kCrossRate * dsp::max(met[j].weight, least_weight) : 1;
        chance = kept[j] * kept[j] * chance + (heard[j] ? met[j].weight : 0);
      }
      const dsp::ByteSpectrum before = spectra[at];
      const float energy = spectra.set_vectors<V>(at, [&](int k) ECHOCANCEL_INLINE {
        auto value = dsp::load<V>(before, k);
        for (int j = 0; j < kFramesAtOnce; ++j) {
          if (!heard[j]) continue;
          value = plus_product(kept[j] * value, dsp::load<V>(heard_first, j * kRow + k),
                               conj(dsp::load<V>(met[j].spectrum, k)));
        }
        return value;
      });
      chances[at] = chance;
      scores[at] = energy / (dsp::kVoiceBins * (chance + tuning::kLeastLagFrames));
    }
  });
}

dsp::ByteSpectrum CrossSpectra::at(int lag) const {
  return spectra_[holds(lag) ? slot(lag) : spectra_.rows() - 1];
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
    if (lag < peak.lag - tuning::kLagsBeforePeak || lag > peak.lag + tuning::kLagsAfterPeak) {
      peak.rival_score = dsp::max(peak.rival_score, score(lag));
    }
  }
  return peak;
}

}  // namespace echocancel::align
