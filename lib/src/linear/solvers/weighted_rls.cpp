#include "linear/solvers/weighted_rls.hpp"

#include <cmath>

#include "dsp/arithmetic/vector.hpp"

namespace echocancel::linear {
namespace {

using dsp::ConstSpectrum;
using dsp::Spectrum;

/// No frame is trusted to be this much cleaner than predicted. Rounding would else cost the
/// covariance its positive definiteness.
constexpr float kLeastShareOfPredicted = 1e-3F;
/// Loads the diagonal by more than a frame's rounding errors can take from it.
constexpr float kDiagonalLoading = 1.00001F;

/// Where a weight's vectors lie among those of the bins at hand. The first three outlast a frame.
enum Gathered : int {
  kGain = 0,
  kGrowth = 2,
  kPending,
  kRegressor = 3,
  kProjected = 5,
  kGathered = 7
};

template <class V>
ECHOCANCEL_INLINE inline Spectrum complex_at(float* first, int index) {
  return {first + index * dsp::kWidth<V>, first + (index + 1) * dsp::kWidth<V>};
}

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
      pending_(std::size_t{kPending} * weights * correlated_bins_),
      gains_(outputs > 1 ? weights : 0, bins),
      gathered_(std::size_t{kGathered} * dsp::kLanes * weights) {}

void WeightedRls::reset() {
  weights_.clear();
  variances_.fill(0);
  dsp::clear(covariances_);
  dsp::clear(pending_);
}

template <class Signals>
void WeightedRls::predict_from(Signals regressors, Spectrum estimate, int output) const {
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
/// Returns their product with the result, which is the variance that it predicts of the error.
template <class V, class Signals>
ECHOCANCEL_INLINE inline V WeightedRls::settle_and_project(Signals regressors, std::ptrdiff_t k,
                                                           const float* pending,
                                                           float*& covariances) {
  using dsp::load;
  constexpr int kWidth = dsp::kWidth<V>;
  constexpr int kRowFloats = kGathered * kWidth;
  const std::ptrdiff_t group_floats = std::ptrdiff_t{group_size_} * kRowFloats;
  const std::ptrdiff_t stride = stride_;
  const float* variance = variances_[0] + k;
  float* const gathered = gathered_.data();
  float* p = covariances;
  float* row = gathered;
  float* first = gathered;
  for (const auto regressor : regressors) {
    if (row == first + group_floats) first = row;
    const auto x = load<V>(regressor, k);
    auto h = load<V>(variance) * conj(x);
    const dsp::ComplexOf<V> gain{load<V>(pending), load<V>(pending + kWidth)};
    const V grown = load<V>(pending + kGrowth * kWidth);
    for (float* column = first; column != row; column += kRowFloats, p += 2 * kWidth) {
      const V both = grown * load<V>(column + kGrowth * kWidth);
      const auto entry = plus_product(both * load<V>(complex_at<V>(p, 0), 0), -1.0F * gain,
                                      conj(load<V>(complex_at<V>(column, kGain), 0)));
      store(complex_at<V>(p, 0), 0, entry);
      h = plus_product(h, entry, conj(load<V>(complex_at<V>(column, kRegressor), 0)));
      const Spectrum other = complex_at<V>(column, kProjected);
      store(other, 0, plus_product(load<V>(other, 0), conj(entry), conj(x)));
    }
    store(complex_at<V>(row, kGain), 0, gain);
    dsp::store(row + kGrowth * kWidth, grown);
    store(complex_at<V>(row, kRegressor), 0, x);
    store(complex_at<V>(row, kProjected), 0, h);
    pending += kPending * kWidth;
    row += kRowFloats;
    variance += stride;
  }
  covariances = p;
  V predicted{};
  for (float* each = gathered; each != row; each += kRowFloats) {
    predicted += dot(load<V>(complex_at<V>(each, kRegressor), 0),
                     conj(load<V>(complex_at<V>(each, kProjected), 0)));
  }
  return dsp::greater(predicted, -predicted);
}

template <class Signals>
void WeightedRls::update_from(Signals regressors, ConstSpectrum error, const float* noise_variance,
                              float forgetting) {
  // A vector of bins at a time, so that what it needs only for a moment takes little room.
  dsp::with_vectors([=, this, stride = std::ptrdiff_t{stride_}, w = weights_[0],
                     count = std::ssize(regressors), variances = variances_[0],
                     limits = limits_.data(), gathered = gathered_.data(),
                     keeps_gains = gains_.rows() > 0,
                     correlated_bins = correlated_bins_]<class V>() ECHOCANCEL_INLINE {
    using dsp::greater;
    using dsp::load;
    constexpr int kWidth = dsp::kWidth<V>;
    const V most_growth = V{} + 1 / forgetting;
    // `projected(i)` is the covariance times the conjugate regressors.
    const auto learn = [&](std::ptrdiff_t k, const V& predicted, const auto& projected,
                           const auto& postpone) ECHOCANCEL_INLINE {
      const V noise = greater(load<V>(noise_variance + k), kLeastShareOfPredicted * predicted);
      const V scale = 1 / dsp::root(predicted + noise + dsp::kTinyPower);
      const auto scaled_error = scale * load<V>(error, k);
      for (std::ptrdiff_t i = 0, at = k; i < count; ++i, at += stride) {
        const V before = load<V>(variances + at);
        const auto gain = scale * projected(i, before);
        store(w, 2 * at - k, plus_product(load<V>(w, 2 * at - k), gain, scaled_error));
        if (keeps_gains) store(gains_[0], 2 * at - k, scale * gain);
        const V variance = greater(kDiagonalLoading * before - norm(gain), V{});
        const V limit = limits[i].share * load<V>(limits[i].variance + k);
        dsp::store(variances + at, dsp::lesser(most_growth * variance, limit));
        postpone(gain, variance, limit);
      }
    };
    float* covariances = covariances_.data();
    float* pending = pending_.data();
    for (std::ptrdiff_t k = 0; k < correlated_bins; k += kWidth) {
      learn(
          k, settle_and_project<V>(regressors, k, pending, covariances),
          [&](std::ptrdiff_t i, const V& /*variance*/) ECHOCANCEL_INLINE {
            return load<V>(complex_at<V>(gathered + i * kGathered * kWidth, kProjected), 0);
          },
          [&](const dsp::ComplexOf<V>& gain, const V& variance, const V& limit) ECHOCANCEL_INLINE {
            const V growth = dsp::root(dsp::lesser(most_growth, limit / (variance + 1e-30F)));
            store(complex_at<V>(pending, kGain), 0, growth * gain);
            dsp::store(pending + kGrowth * kWidth, growth);
            pending += kPending * kWidth;
          });
    }
    for (std::ptrdiff_t k = correlated_bins; k < stride; k += kWidth) {
      V predicted{};
      for (std::ptrdiff_t i = 0; i < count; ++i) {
        predicted += load<V>(variances + i * stride + k) * norm(load<V>(regressors[i], k));
      }
      learn(
          k, predicted,
          [&](std::ptrdiff_t i, const V& variance)
              ECHOCANCEL_INLINE { return variance * conj(load<V>(regressors[i], k)); },
          [](const auto&... /*nothing is pending*/) ECHOCANCEL_INLINE {});
    }
  });
}

void WeightedRls::predict(Regressors regressors, Spectrum estimate, int output) const {
  predict_from(regressors, estimate, output);
}

void WeightedRls::predict(RoughRegressors regressors, Spectrum estimate, int output) const {
  predict_from(regressors, estimate, output);
}

void WeightedRls::update(Regressors regressors, ConstSpectrum error, const float* noise_variance,
                         float forgetting) {
  update_from(regressors, error, noise_variance, forgetting);
}

void WeightedRls::update(RoughRegressors regressors, ConstSpectrum error,
                         const float* noise_variance, float forgetting) {
  update_from(regressors, error, noise_variance, forgetting);
}

void WeightedRls::rotate(ConstSpectrum rotation, int bins) {
  for (int i = 0; i < weights_.rows(); ++i) {
    dsp::for_each(bins, [=, w = weights_[i]](int k) { w.set(k, rotation[k] * w[k]); });
  }
}

void WeightedRls::update_output(int output, int regressors, ConstSpectrum error) {
  for (int i = 0; i < regressors; ++i) {
    dsp::add_product(gains_[i], error, weights_[output * weights() + i], stride_);
  }
}

}  // namespace echocancel::linear
