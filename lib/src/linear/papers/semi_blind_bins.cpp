#include "linear/papers/semi_blind_bins.hpp"

#include <cmath>

#include "dsp/arithmetic/doubles.hpp"

namespace echocancel::linear {
namespace {

/// Covers the rounding of the moments, which are floats.
constexpr float kLoadingInBins = 1e-5F;

}  // namespace

SemiBlindBins::SemiBlindBins(int weights, int bins, double epsilon)
    : epsilon_(epsilon),
      weights_(weights, bins),
      reference_(weights * (weights + 1) / 2, bins),
      cross_(weights, bins),
      target_energy_(bins),
      equations_(bins, Equations(weights)),
      moments_(weights),
      factors_(weights),
      solution_(weights),
      work_(weights) {}

void SemiBlindBins::reset() {
  for (dsp::Spectra* spectra : {&weights_, &reference_, &cross_}) spectra->clear();
  dsp::clear(target_energy_);
  next_bin_ = 0;
  clear_equations();
}

void SemiBlindBins::clear_equations() {
  for (Equations& equations : equations_) equations.clear();
}

void SemiBlindBins::update(Spectra regressors, dsp::ConstSpectrum target, Spectra z,
                           float forgetting) {
  follow_moments(regressors, target, forgetting);
  const int bins = weights_.stride();
  const int frames_per_turn = bins / dsp::kLanes;
  for (int i = 0; i < dsp::kLanes; ++i) {
    solve(next_bin_ + i, z, std::pow(forgetting, frames_per_turn));
  }
  next_bin_ = (next_bin_ + dsp::kLanes) % bins;
}

void SemiBlindBins::follow_moments(Spectra regressors, dsp::ConstSpectrum target, float kept) {
  const auto follow = [kept, bins = weights_.stride()](dsp::Spectrum sum, dsp::ConstSpectrum a,
                                                       dsp::ConstSpectrum b) {
    dsp::for_each(bins, [=](int k) { sum.set(k, kept * sum[k] + conj(a[k]) * b[k]); });
  };
  for (int j = 0, pair = 0; j < weights_.rows(); ++j) {
    for (int i = j; i < weights_.rows(); ++i)
      follow(reference_[pair++], regressors[i], regressors[j]);
    follow(cross_[j], regressors[j], target);
  }
  dsp::for_each(weights_.stride(), [=, energy = target_energy_.data()](int k) {
    energy[k] = kept * energy[k] + norm(target[k]);
  });
}

void SemiBlindBins::solve(int bin, Spectra z, double kept) {
  if (target_energy_[bin] < dsp::kTinyPower) return;
  for (int j = 0, pair = 0; j < weights_.rows(); ++j) {
    for (int i = j; i < weights_.rows(); ++i) {
      moments_.reference(i, j) = dsp::widened(reference_[pair++][bin]);
    }
    moments_.cross(j) = dsp::widened(cross_[j][bin]);
    solution_(j) = dsp::widened(z[j][bin]);
  }
  moments_.mic = target_energy_[bin];

  Equations& equations = equations_[bin];
  equations.scale(kept);
  equations.add_semi_blind(moments_, solution_,
                           moments_.residual(solution_) + epsilon_ * moments_.mic);
  equations.solve(kLoadingInBins, factors_, work_, solution_);
  for (int j = 0; j < weights_.rows(); ++j) {
    weights_[j].set(bin, dsp::narrowed(solution_(j)));
  }
}

}  // namespace echocancel::linear
