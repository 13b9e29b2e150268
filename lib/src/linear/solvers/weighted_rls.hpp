#pragma once

#include <climits>
#include <span>

#include "dsp/buffers/rough_spectra.hpp"

namespace echocancel::linear {

/// Solves, frame by frame and in every bin, the exponentially forgotten weighted least squares of
/// Na et al. (2021), equations 17, 18 and 20. It keeps the inverse of R, the weights' covariance.
/// Its callers choose the regressors and the weight of each frame.
class WeightedRls {
 public:
  using Regressors = std::span<const dsp::ConstSpectrum>;
  using RoughRegressors = std::span<const dsp::ConstRoughSpectrum>;

  /// Weights are correlated only within groups of `group_size`, and in the lowest
  /// `correlated_bins`, a multiple of kLanes. That bounds time and memory.
  /// Several `outputs` share the regressors and each frame's weight, and so the covariance.
  WeightedRls(int weights, int bins, int group_size, int outputs = 1,
              int correlated_bins = INT_MAX);

  /// Zeroes the weights and their covariance, which widen() then has to open.
  void reset();

  /// There may be fewer regressors than weights, but as many in each frame until a reset.
  void predict(Regressors regressors, dsp::Spectrum estimate, int output = 0) const;
  void predict(RoughRegressors regressors, dsp::Spectrum estimate, int output = 0) const;

  /// Adds `share` times `variance` to one weight's variance in each bin, as process noise.
  void widen(int weight, float share, const float* variance);

  /// Forgetting stops where a weight's variance reaches `share` times `variance`. Else it would
  /// grow without bound in every direction that the regressors leave out.
  void set_limit(int weight, float share, const float* variance);

  /// Learns from the `error` of predict(). `noise_variance` is the inverse of the frame's weight.
  void update(Regressors regressors, dsp::ConstSpectrum error, const float* noise_variance,
              float forgetting);
  void update(RoughRegressors regressors, dsp::ConstSpectrum error, const float* noise_variance,
              float forgetting);

  /// After update(), which learns for the first output, the same for another.
  void update_output(int output, int regressors, dsp::ConstSpectrum error);

  /// Multiplies every weight in the lowest `bins` by its bin's `rotation`, whose magnitude is 1.
  /// That leaves their covariance as it is.
  void rotate(dsp::ConstSpectrum rotation, int bins);

  [[nodiscard]] int weights() const { return variances_.rows(); }
  [[nodiscard]] dsp::ConstSpectrum weight(int index) const { return weights_[index]; }

 private:
  struct Limit {
    float share = 0;
    const float* variance = nullptr;
  };

  template <class Signals>
  void predict_from(Signals regressors, dsp::Spectrum estimate, int output) const;
  template <class Signals>
  void update_from(Signals regressors, dsp::ConstSpectrum error, const float* noise_variance,
                   float forgetting);
  template <class V, class Signals>
  V settle_and_project(Signals regressors, std::ptrdiff_t k, const float* pending,
                       float*& covariances);

  int stride_;
  int group_size_;
  int correlated_bins_;
  dsp::Buffer<Limit> limits_;
  dsp::Spectra weights_;
  dsp::Rows variances_;
  /// The Hermitian covariance below the diagonal, in the order in which it is visited. The last
  /// update waits in `pending_` for the next pass over it.
  dsp::Floats covariances_;
  dsp::Floats pending_;
  /// What the last update multiplied the error by, if there are further outputs.
  dsp::Spectra gains_;
  /// What settle_and_project() needs of each weight for the bins at hand, side by side.
  dsp::Floats gathered_;
};

}  // namespace echocancel::linear
