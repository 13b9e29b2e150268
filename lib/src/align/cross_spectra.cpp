#include "align/cross_spectra.hpp"

#include "dsp/frame_format.hpp"
#include "dsp/ring.hpp"

namespace echocancel::align {
namespace {

constexpr int kLagsBeforePeak = 3;
constexpr int kLagsAfterPeak = 7;
/// Frames of full weight that a lag needs before its score counts in full.
constexpr float kLeastFrames = 2;

}  // namespace

CrossSpectra::CrossSpectra(int capacity_lags)
    : spectra_(capacity_lags + 1, dsp::kVoiceBins),
      chance_energy_(capacity_lags),
      scores_(capacity_lags) {}

int CrossSpectra::slot(int lag) const { return dsp::slot(lag, spectra_.rows() - 1); }

void CrossSpectra::set_range(int first_lag, int last_lag) {
  if (first_lag == first_lag_ && last_lag == last_lag_) return;
  for (int lag = first_lag; lag <= last_lag; ++lag) {
    if (holds(lag)) continue;
    dsp::clear(spectra_[slot(lag)], dsp::kVoiceBins);
    chance_energy_[slot(lag)] = scores_[slot(lag)] = 0;
  }
  first_lag_ = first_lag;
  last_lag_ = last_lag;
}

void CrossSpectra::update(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                          std::int64_t frame) {
  for (int lag = first_lag_; lag <= last_lag_; ++lag) {
    const float weight = reference.weight(frame - lag);
    if (weight == 0) continue;
    const int at = slot(lag);
    const float kept = 1 - kRate * weight;
    const float energy = dsp::sum(
        dsp::kVoiceBins, [=, cross = spectra_[at], x = reference.spectrum(frame - lag)](int k) {
          const dsp::Complex value = kept * cross[k] + mic[k] * conj(x[k]);
          cross.set(k, value);
          return norm(value);
        });
    chance_energy_[at] = kept * kept * chance_energy_[at] + weight;
    scores_[at] = energy / (dsp::kVoiceBins * (chance_energy_[at] + kLeastFrames));
  }
}

float CrossSpectra::score(int lag) const { return holds(lag) ? scores_[slot(lag)] : 0; }

dsp::ConstSpectrum CrossSpectra::at(int lag) const {
  return spectra_[holds(lag) ? slot(lag) : spectra_.rows() - 1];
}

CrossSpectra::Peak CrossSpectra::peak() const {
  Peak peak;
  for (int lag = first_lag_; lag <= last_lag_; ++lag) {
    if (score(lag) > peak.score) peak = {.lag = lag, .score = score(lag)};
  }
  for (int lag = first_lag_; lag <= last_lag_; ++lag) {
    if (lag < peak.lag - kLagsBeforePeak || lag > peak.lag + kLagsAfterPeak) {
      peak.rival_score = dsp::max(peak.rival_score, score(lag));
    }
  }
  return peak;
}

}  // namespace echocancel::align
