#include "align/drift_tracker.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "tuning/align.hpp"

namespace echocancel::align {
namespace {

using Vector = Eigen::Map<Eigen::Vector3d>;
using Matrix = Eigen::Map<Eigen::Matrix3d>;
enum : int { kTrue, kShown, kDrift };

}  // namespace

DriftTracker::DriftTracker(const dsp::FrameFormat& format)
    : hop_seconds_(format.hop_seconds()), sample_rate_hz_(format.sample_rate_hz) {
  Matrix(covariance_.data())(kDrift, kDrift) =
      tuning::kInitialDriftDoubtPpm * tuning::kInitialDriftDoubtPpm;
}

double DriftTracker::doubt() const { return 1e-6 * std::sqrt(covariance_.back()); }

void DriftTracker::advance(float forgotten) {
  Eigen::Matrix3d transition = Eigen::Matrix3d::Identity();
  transition(kTrue, kDrift) = hop_seconds_;
  transition(kShown, kTrue) = forgotten;
  transition(kShown, kShown) = 1 - forgotten;
  Vector state(state_.data());
  Matrix covariance(covariance_.data());
  state = transition * state;
  state(kTrue) -= 1e6 * compensated_ * hop_seconds_;
  covariance = transition * covariance * transition.transpose();
  covariance(kTrue, kTrue) += tuning::kTimingWalkUs * tuning::kTimingWalkUs * hop_seconds_;
  covariance(kDrift, kDrift) += tuning::kDriftWalkPpm * tuning::kDriftWalkPpm * hop_seconds_;
}

void DriftTracker::restart() {
  Matrix covariance(covariance_.data());
  state_[kTrue] = state_[kShown] = 0;
  covariance.topRows<2>().setZero();
  covariance.leftCols<2>().setZero();
  // The cross-spectra still hold some of what came before.
  covariance.topLeftCorner<2, 2>().diagonal() << 4 * tuning::kSlipErrorUs * tuning::kSlipErrorUs,
      tuning::kSlipErrorUs * tuning::kSlipErrorUs;
}

void DriftTracker::observe(double slip_samples, float similarity) {
  if (similarity < tuning::kLeastSlipSimilarity) {
    restart();
    return;
  }
  Vector state(state_.data());
  Matrix covariance(covariance_.data());
  const double slip_us = 1e6 * slip_samples / sample_rate_hz_;
  state.head<2>().array() -= slip_us;
  const double innovation = -state(kShown);
  const double noise =
      tuning::kSlipErrorUs * tuning::kSlipErrorUs * std::max(1.0 - similarity, 0.01);
  const double squared = innovation * innovation;

  if (squared >
      tuning::kSurprisingSlip * tuning::kSurprisingSlip * (covariance(kShown, kShown) + noise)) {
    surprises_ = (surprises_ * innovation > 0 ? surprises_ : 0) + (innovation > 0 ? 1 : -1);
    covariance.topLeftCorner<2, 2>().array() += squared;
    if (std::abs(surprises_) >= tuning::kSurprisesOfNewDrift)
      covariance(kDrift, kDrift) += 4 * squared;
  } else {
    surprises_ = 0;
  }
  const Eigen::Vector3d link = covariance.col(kShown);
  const double variance = link(kShown) + noise;
  state += link * (innovation / variance);
  covariance -= link * link.transpose() / variance;

  state(kDrift) = std::clamp<double>(state(kDrift), -tuning::kMostDriftPpm, tuning::kMostDriftPpm);
  const double drift = 1e-6 * state(kDrift);
  compensated_ =
      drift * std::clamp(std::abs(drift) / doubt() - tuning::kSignificantDrift, 0.0, 1.0);
}

}  // namespace echocancel::align
