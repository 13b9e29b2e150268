#pragma once

#include <span>
#include <vector>

#include "dsp/buffers/rows.hpp"
#include "linear/solvers/semi_blind_sums.hpp"

namespace echocancel::linear {

/// Koldovský et al. (2014), Algorithm 2, in each bin of one microphone. The moments follow every
/// frame. The bins take turns to add them to B and q and to solve, which costs far more.
class SemiBlindBins {
 public:
  using Spectra = std::span<const dsp::ConstSpectrum>;

  /// `bins` is a multiple of dsp::kLanes, and so many bins have their turn in each frame.
  SemiBlindBins(int weights, int bins, double epsilon);

  void reset();
  /// Forgets B and q, so that each bin's next turn gives the parallel RLS's weights.
  void clear_equations();

  /// `z` holds the weights of the parallel RLS, which has learnt from this frame.
  void update(Spectra regressors, dsp::ConstSpectrum target, Spectra z, float forgetting);

  [[nodiscard]] const dsp::Spectra& weights() const { return weights_; }

 private:
  using Equations = NormalEquations<std::complex<double>>;

  void follow_moments(Spectra regressors, dsp::ConstSpectrum target, float kept);
  void solve(int bin, Spectra z, double kept);

  double epsilon_;
  int next_bin_ = 0;
  dsp::Spectra weights_;
  /// The lower half, column by column.
  dsp::Spectra reference_;
  dsp::Spectra cross_;
  dsp::Floats target_energy_;
  std::vector<Equations> equations_;

  // For the bin whose turn it is.
  Moments<std::complex<double>> moments_;
  Equations::Factors factors_;
  Equations::Vector solution_;
  Equations::Vector work_;
};

}  // namespace echocancel::linear
