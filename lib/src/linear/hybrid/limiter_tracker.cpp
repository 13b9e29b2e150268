#include "linear/hybrid/limiter_tracker.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "dsp/arithmetic/smoothing.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

void LimiterTracker::follow(const KalmanFilter& kalman, int mic, float path_gain,
                            PartitionedReference& reference) {
  // Each gain's ages start here, and end where the next one's start.
  std::array<int, kGains + 1> ages{};
  Echoes echoes{};
  for (int j = 0; j < kGains; ++j) {
    ages[j + 1] = std::min(kalman.strongest_partition() + j + 1, reference.spectra().length());
    const int first = ages[j];
    const int count = ages[j + 1] - first;
    dsp::sum_products(
        reference.sounded_channels() * count,
        [&](int i) { return kalman.state().weights(mic, i / count, first + i % count); },
        [&](int i) { return reference.spectra().at(i / count, first + i % count); },
        echoes[j].spectrum(), kBins);
    keep_newest_hop(echoes[j].spectrum());
  }
  const std::array growth = correct(echoes, kalman.error(mic), path_gain);
  for (int j = 0; j < kGains; ++j) {
    reference.scale(
        ages[j], ages[j + 1],
        dsp::clamp(1 + growth[j], 1 / tuning::kMostLimiterStep, tuning::kMostLimiterStep));
  }
}

/// The other hop has wrapped around, and at an onset holds more energy than this one.
void LimiterTracker::keep_newest_hop(dsp::Spectrum echo) {
  dsp::Scratch samples;
  fft_.inverse(echo, samples.data());
  std::fill_n(samples.data(), kBins, 0.0F);
  fft_.forward(samples.data(), echo);
}

std::array<float, LimiterTracker::kGains> LimiterTracker::correct(Echoes& echoes,
                                                                  dsp::ConstSpectrum error,
                                                                  float path_gain) {
  using Eigen::Matrix3f;
  using Eigen::Vector3f;
  Eigen::Map<Matrix3f> covariance(covariance_.data());
  const Matrix3f ageing{{1 - tuning::kLimiterReturnRate, 0, 0}, {1, 0, 0}, {0, 1, 0}};
  Matrix3f prior = ageing * covariance * ageing.transpose();
  prior(0, 0) += tuning::kLimiterGainNoise;

  const std::array y{echoes[0].spectrum(), echoes[1].spectrum(), echoes[2].spectrum()};
  Vector3f growth = Vector3f::Zero();
  for (int pass = 0; pass < tuning::kGainReweightings; ++pass) {
    // As in GainTracker, each bin counts by the inverse of its own residual.
    dsp::Scratch room;
    Matrix3f gram;
    Vector3f cross;
    dsp::with_vectors([&, weight = room.data(),
                       c = Vector3f(path_gain * growth)]<class V>() ECHOCANCEL_INLINE {
      dsp::for_padded(kBins, [=](int k) {
        weight[k] = norm(error[k] - c[0] * y[0][k] - c[1] * y[1][k] - c[2] * y[2][k]) +
                    tuning::kLimiterModelError * norm(path_gain * y[0][k]) + dsp::kTinyPower;
      });
      dsp::smooth_bins<V>(weight, weight, kBins);
      dsp::for_padded(kBins, [=](int k) {
        weight[k] = (k < dsp::kFirstVoiceBin ? 0 : tuning::kLimiterFrameTrust) / weight[k];
      });
      for (int i = 0; i < kGains; ++i) {
        const auto product = [=, own = y[i]](dsp::ConstSpectrum other) ECHOCANCEL_INLINE {
          return dsp::sum_padded(kBins, [=](int k) { return weight[k] * dot(own[k], other[k]); });
        };
        cross[i] = path_gain * product(error);
        for (int j = 0; j <= i; ++j)
          gram(i, j) = gram(j, i) = path_gain * path_gain * product(y[j]);
      }
    });
    const Matrix3f posterior = (Matrix3f::Identity() + prior * gram).inverse() * prior;
    covariance = 0.5F * (posterior + posterior.transpose());
    growth = covariance * cross;
  }
  if (growth.allFinite()) return {growth[0], growth[1], growth[2]};
  covariance_ = {};
  return {};
}

}  // namespace echocancel::linear
