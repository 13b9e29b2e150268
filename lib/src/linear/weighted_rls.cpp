#include "linear/weighted_rls.hpp"

#include <cmath>

namespace echocancel::linear {
namespace {

using dsp::ConstSpectrum;
using dsp::Spectrum;

/// No frame is trusted to be this much cleaner than predicted. Rounding would else cost the
/// covariance its positive definiteness.
constexpr float kLeastShareOfPredicted = 1e-3F;
/// Loads the diagonal by more than a frame's rounding errors can take from it.
constexpr float kDiagonalLoading = 1.00001F;

}  // namespace

WeightedRls::WeightedRls(int weights, int bins, int group_size)
    : stride_(dsp::padded(bins)),
      pairs_([=] {
        std::vector<Pair> pairs;
        for (int row = 0; row < weights; ++row) {
          for (int column = row - row % group_size; column < row; ++column) {
            pairs.push_back({row, column});
          }
        }
        return pairs;
      }()),
      limits_(weights),
      weights_(weights, bins),
      variances_(weights, bins),
      covariances_(static_cast<int>(pairs_.size()), bins),
      projected_(weights, bins),
      growth_(weights, bins),
      innovation_(stride_) {}

void WeightedRls::reset() {
  weights_.clear();
  variances_.fill(0);
  covariances_.clear();
}

void WeightedRls::predict(Regressors regressors, Spectrum estimate) const {
  dsp::clear(estimate, stride_);
  for (int i = 0; i < weights(); ++i) {
    dsp::add_product(weights_[i], regressors[i], estimate, stride_);
  }
}

void WeightedRls::widen(int weight, float share, const float* variance) {
  dsp::for_each(stride_, [=, p = variances_[weight]](int k) { p[k] += share * variance[k]; });
}

void WeightedRls::set_limit(int weight, float share, const float* variance) {
  limits_[weight] = {share, variance};
}

/// Multiplies the covariance by the conjugate regressors.
void WeightedRls::project(Regressors regressors) {
  for (int i = 0; i < weights(); ++i) {
    dsp::for_each(stride_, [h = projected_[i], p = variances_[i], x = regressors[i]](int k) {
      h.set(k, p[k] * conj(x[k]));
    });
  }
  for (int n = 0; const auto [row, column] : pairs_) {
    dsp::for_each(stride_,
                  [p = covariances_[n++], h_row = projected_[row], h_column = projected_[column],
                   x_row = regressors[row], x_column = regressors[column]](int k) {
                    h_row.add(k, p[k] * conj(x_column[k]));
                    h_column.add(k, conj(p[k] * x_row[k]));
                  });
  }
}

void WeightedRls::update(Regressors regressors, ConstSpectrum error, const float* noise_variance,
                         float forgetting) {
  project(regressors);
  float* innovation = innovation_.data();
  std::fill_n(innovation, stride_, 0.0F);
  for (int i = 0; i < weights(); ++i) {
    dsp::for_each(stride_, [=, h = projected_[i], x = regressors[i]](int k) {
      innovation[k] += (x[k] * h[k]).re;
    });
  }
  float* scale = innovation;
  dsp::for_each(stride_, [=](int k) {
    const float predicted = std::abs(innovation[k]);
    const float noise = dsp::max(noise_variance[k], kLeastShareOfPredicted * predicted);
    scale[k] = 1 / std::sqrt(predicted + noise + dsp::kTinyPower);
  });

  const float most_growth = 1 / forgetting;
  for (int i = 0; i < weights(); ++i) {
    dsp::for_each(stride_, [=, w = weights_[i], h = projected_[i], p = variances_[i],
                            growth = growth_[i], limit = limits_[i]](int k) {
      const dsp::Complex gain = scale[k] * h[k];
      w.add(k, gain * (scale[k] * error[k]));
      const float variance = dsp::max(kDiagonalLoading * p[k] - norm(gain), 0);
      const float factor =
          dsp::min(most_growth, limit.share * limit.variance[k] / (variance + 1e-30F));
      p[k] = factor * variance;
      growth[k] = std::sqrt(factor);
      h.set(k, gain);
    });
  }
  for (int n = 0; const auto [row, column] : pairs_) {
    dsp::for_each(
        stride_, [p = covariances_[n++], h_row = projected_[row], h_column = projected_[column],
                  growth_row = growth_[row], growth_column = growth_[column]](int k) {
          p.set(k, growth_row[k] * growth_column[k] * (p[k] - h_row[k] * conj(h_column[k])));
        });
  }
}

}  // namespace echocancel::linear
