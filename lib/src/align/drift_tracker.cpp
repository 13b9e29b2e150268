#include "align/drift_tracker.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace echocancel::align {
namespace {

using Vector = Eigen::Map<Eigen::Vector3d>;
using Matrix = Eigen::Map<Eigen::Matrix3d>;
enum : int { kTrue, kShown, kDrift };

constexpr float kInitialDoubtPpm = 200;
constexpr float kMostDriftPpm = 1000;
/// Random walks over a second: of an echo path's timing, and of a crystal's rate.
constexpr float kTimingWalkUs = 1.5F;
constexpr float kDriftWalkPpm = 0.1F;
/// The error of a slip is this times the root of 1 - similarity.
constexpr float kSlipErrorUs = 15;
constexpr float kLeastSimilarity = 0.5F;
/// In standard deviations.
constexpr float kSurprise = 4;
constexpr float kSignificant = 2.5F;
/// So many surprises in one direction are a new drift, and not a moved loudspeaker.
constexpr int kSurprisesOfNewDrift = 4;

}  // namespace

DriftTracker::DriftTracker(const dsp::FrameFormat& format)
    : hop_seconds_(format.hop_seconds()), sample_rate_hz_(format.sample_rate_hz) {
  Matrix(covariance_.data())(kDrift, kDrift) = kInitialDoubtPpm * kInitialDoubtPpm;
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
  covariance(kTrue, kTrue) += kTimingWalkUs * kTimingWalkUs * hop_seconds_;
  covariance(kDrift, kDrift) += kDriftWalkPpm * kDriftWalkPpm * hop_seconds_;
}

void DriftTracker::restart() {
  Matrix covariance(covariance_.data());
  state_[kTrue] = state_[kShown] = 0;
  covariance.topRows<2>().setZero();
  covariance.leftCols<2>().setZero();
  // The cross-spectra still hold some of what came before.
  covariance.topLeftCorner<2, 2>().diagonal() << 4 * kSlipErrorUs * kSlipErrorUs,
      kSlipErrorUs * kSlipErrorUs;
}

void DriftTracker::observe(double slip_samples, float similarity) {
  if (similarity < kLeastSimilarity) {
    restart();
    return;
  }
  Vector state(state_.data());
  Matrix covariance(covariance_.data());
  const double slip_us = 1e6 * slip_samples / sample_rate_hz_;
  state.head<2>().array() -= slip_us;
  const double innovation = -state(kShown);
  const double noise = kSlipErrorUs * kSlipErrorUs * std::max(1.0 - similarity, 0.01);
  const double squared = innovation * innovation;

  if (squared > kSurprise * kSurprise * (covariance(kShown, kShown) + noise)) {
    surprises_ = (surprises_ * innovation > 0 ? surprises_ : 0) + (innovation > 0 ? 1 : -1);
    covariance.topLeftCorner<2, 2>().array() += squared;
    if (std::abs(surprises_) >= kSurprisesOfNewDrift) covariance(kDrift, kDrift) += 4 * squared;
  } else {
    surprises_ = 0;
  }
  const Eigen::Vector3d link = covariance.col(kShown);
  const double variance = link(kShown) + noise;
  state += link * (innovation / variance);
  covariance -= link * link.transpose() / variance;

  state(kDrift) = std::clamp<double>(state(kDrift), -kMostDriftPpm, kMostDriftPpm);
  const double drift = 1e-6 * state(kDrift);
  compensated_ = drift * std::clamp(std::abs(drift) / doubt() - kSignificant, 0.0, 1.0);
}

}  // namespace echocancel::align
