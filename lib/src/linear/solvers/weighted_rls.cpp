#include "linear/solvers/weighted_rls.hpp"

#include <cmath>

#include "dsp/vector.hpp"

namespace echocancel::linear {
namespace {

using dsp::ConstSpectrum;
using dsp::Spectrum;

/// No frame is trusted to be this much cleaner than predicted. Rounding would else cost the
/// covariance its positive definiteness.
constexpr float kLeastShareOfPredicted = 1e-3F;
/// Loads the diagonal by more than a frame's rounding errors can take from it.
constexpr float kDiagonalLoading = 1.00001F;

enum Gathered : int { kRegressor = 0, kGain = 2, kProjected = 4, kGrowth = 6, kGathered };

std::size_t pairs_in_groups(std::size_t weights, std::size_t group_size) {
  const auto pairs = [](std::size_t size) { return size * (size - 1) / 2; };
  return weights / group_size * pairs(group_size) + pairs(weights % group_size);
}

}  // namespace

WeightedRls::WeightedRls(int weights, int bins, int group_size, int outputs, int correlated_bins)
    : stride_(dsp::padded(bins)),
      group_size_(group_size),
      correlated_bins_(std::min(correlated_bins, stride_)),
      limits_(weights),
      weights_(outputs * weights, bins),
      variances_(weights, bins),
      covariances_(2 * pairs_in_groups(weights, group_size) * correlated_bins_),
      gains_(weights, bins),
      growth_(weights, bins),
      projected_(weights, bins),
      innovation_(stride_),
      gathered_(std::size_t{kGathered} * dsp::kLanes * weights) {}

void WeightedRls::reset() {
  weights_.clear();
  variances_.fill(0);
  dsp::clear(covariances_);
  gains_.clear();
  growth_.fill(0);
}

void WeightedRls::predict(Regressors regressors, Spectrum estimate, int output) const {
  dsp::sum_products(
      static_cast<int>(regressors.size()),
      [first = weights_[output * weights()], step = 2 * stride_](int i) {
        return first.from(i * step);
      },
      [regressors](int i) { return regressors[i]; }, estimate, stride_);
}

void WeightedRls::widen(int weight, float share, const float* variance) {
  dsp::for_each(stride_, [=, p = variances_[weight]](int k) { p[k] += share * variance[k]; });
}

void WeightedRls::set_limit(int weight, float share, const float* variance) {
  limits_[weight] = {share, variance};
}

/// Applies the last update to the covariance, and multiplies that by the conjugate regressors.
/// Their product with the result is the variance that it predicts of the error.
void WeightedRls::settle_and_project(Regressors regressors) {
  dsp::with_vectors([regressors, stride = std::ptrdiff_t{stride_}, count = std::ssize(regressors),
                     gathered = gathered_.data(), group_size = group_size_,
                     correlated_bins = correlated_bins_, covariances = covariances_.data(),
                     variances = variances_[0], gains = gains_[0], growth = growth_[0],
                     projected = projected_[0],
                     innovation = innovation_.data()]<class V>() ECHOCANCEL_INLINE {
    using dsp::load;
    constexpr int kWidth = dsp::kWidth<V>;
    const auto complex_at = [](float* first, int index) ECHOCANCEL_INLINE {
      return Spectrum{first + index * kWidth, first + (index + 1) * kWidth};
    };
    float* p = covariances;
    for (int k = 0; k < stride; k += kWidth) {
      float* row = gathered;
      float* first = gathered;
      const int group_floats = (k < correlated_bins ? group_size : 1) * kGathered * kWidth;
      for (int i = 0; i < count; ++i, row += kGathered * kWidth) {
        if (row == first + group_floats) first = row;
        const auto x = load<V>(regressors[i], k);
        const auto gain = load<V>(gains, 2 * i * stride + k);
        const V grown = load<V>(growth + i * stride + k);
        auto h = load<V>(variances + i * stride + k) * conj(x);
        for (float* column = first; column != row; column += kGathered * kWidth, p += 2 * kWidth) {
          const V both = grown * load<V>(column + kGrowth * kWidth);
          const auto entry = plus_product(both * load<V>(complex_at(p, 0), 0), -1.0F * gain,
                                          conj(load<V>(complex_at(column, kGain), 0)));
          store(complex_at(p, 0), 0, entry);
          h = plus_product(h, entry, conj(load<V>(complex_at(column, kRegressor), 0)));
          const Spectrum other = complex_at(column, kProjected);
          store(other, 0, plus_product(load<V>(other, 0), conj(entry), conj(x)));
        }
        store(complex_at(row, kRegressor), 0, x);
        store(complex_at(row, kGain), 0, gain);
        store(complex_at(row, kProjected), 0, h);
        dsp::store(row + kGrowth * kWidth, grown);
      }
      V predicted{};
      row = gathered;
      for (int i = 0; i < count; ++i, row += kGathered * kWidth) {
        const auto h = load<V>(complex_at(row, kProjected), 0);
        store(projected, 2 * i * stride + k, h);
        predicted += dot(load<V>(complex_at(row, kRegressor), 0), conj(h));
      }
      dsp::store(innovation + k, predicted);
    }
  });
}

void WeightedRls::update(Regressors regressors, ConstSpectrum error, const float* noise_variance,
                         float forgetting) {
  settle_and_project(regressors);
  float* innovation = innovation_.data();
  float* scale = innovation;
  dsp::for_each(stride_, [=](int k) {
    const float predicted = std::abs(innovation[k]);
    const float noise = dsp::max(noise_variance[k], kLeastShareOfPredicted * predicted);
    scale[k] = 1 / std::sqrt(predicted + noise + dsp::kTinyPower);
  });

  const float most_growth = 1 / forgetting;
  for (int i = 0; i < std::ssize(regressors); ++i) {
    dsp::for_each(
        stride_, [=, w = weights_[i], h = projected_[i], p = variances_[i], grown_gain = gains_[i],
                  growth = growth_[i], limit = limits_[i]](int k) {
          const dsp::Complex gain = scale[k] * h[k];
          w.add(k, gain * (scale[k] * error[k]));
          const float variance = dsp::max(kDiagonalLoading * p[k] - norm(gain), 0);
          const float factor =
              dsp::min(most_growth, limit.share * limit.variance[k] / (variance + 1e-30F));
          p[k] = factor * variance;
          growth[k] = std::sqrt(factor);
          grown_gain.set(k, growth[k] * gain);
        });
  }
}

void WeightedRls::rotate(ConstSpectrum rotation, int bins) {
  for (int i = 0; i < weights_.rows(); ++i) {
    dsp::for_each(bins, [=, w = weights_[i]](int k) { w.set(k, rotation[k] * w[k]); });
  }
}

void WeightedRls::update_output(int output, int regressors, ConstSpectrum error) {
  for (int i = 0; i < regressors; ++i) {
    dsp::for_each(stride_, [=, w = weights_[output * weights() + i], h = projected_[i],
                            scale = innovation_.data()](int k) {
      w.add(k, (scale[k] * h[k]) * (scale[k] * error[k]));
    });
  }
}

}  // namespace echocancel::linear
