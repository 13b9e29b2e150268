#include "separate/aux_iva.hpp"

#include <Eigen/LU>

#include "dsp/arithmetic/doubles.hpp"

namespace echocancel::separate {
namespace {

/// A talker counts as this share of all talkers' power at least, so a pause has a finite weight.
constexpr double kLeastTalkerShare = 1e-3;
/// Relative to a covariance's trace. The first frames would else fix an order of the talkers in
/// each bin by chance, so the loading starts high and fades over a few seconds.
constexpr float kLeastLoading = 1e-4F;
constexpr float kFirstLoading = 0.1F;
constexpr float kLoadingKept = 0.984F;
/// For a whole frame. Under it the microphones are muted.
constexpr float kLeastEnergy = 1e-9F;

}  // namespace

AuxIva::AuxIva(int channels, int bins)
    : channels_(channels),
      demixing_(bins, Matrix::Identity()),
      covariances_(static_cast<std::size_t>(bins) * channels, Matrix::Zero()),
      early_loading_(kFirstLoading) {}

Eigen::Vector4cd AuxIva::in_bin(const dsp::Spectra& frame, int bin) const {
  Eigen::Vector4cd x = Eigen::Vector4cd::Zero();
  for (int i = 0; i < channels_; ++i) x(i) = dsp::widened(frame[i][bin]);
  return x;
}

/// One weight for all of a talker's bins is what keeps them together.
Eigen::Array4d AuxIva::talker_weights(const dsp::Spectra& frame) const {
  Eigen::Array4d power = Eigen::Array4d::Zero();
  for (int bin = 0; bin < bins(); ++bin) {
    power += (demixing_[bin] * in_bin(frame, bin)).array().abs2();
  }
  return static_cast<double>(bins()) /
         (power + kLeastTalkerShare * power.sum() + double{dsp::kTinyPower});
}

void AuxIva::learn(const dsp::Spectra& frame, float kept, int iterations) {
  float energy = 0;
  for (int i = 0; i < channels_; ++i) energy += dsp::energy(frame[i], frame.stride());
  if (energy < kLeastEnergy) return;

  // Only the last iteration's weights enter the covariances for good.
  for (int iteration = 1; iteration <= iterations; ++iteration) {
    const Eigen::Array4d weights = talker_weights(frame);
    for (int bin = 0; bin < bins(); ++bin) {
      const Eigen::Vector4cd x = in_bin(frame, bin);
      const Matrix outer = x * x.adjoint();
      for (int talker = 0; talker < channels_; ++talker) {
        Matrix& past = covariances_[bin * channels_ + talker];
        const Matrix covariance = double{kept} * past + weights(talker) * outer;
        project(bin, talker, covariance);
        if (iteration == iterations) past = covariance;
      }
    }
    hold_scale();
  }
  early_loading_ *= kLoadingKept;
}

/// Iterative projection: w = (WV)⁻¹e, scaled to wᴴVw = 1.
void AuxIva::project(int bin, int talker, Matrix covariance) {
  const double trace = covariance.trace().real() + dsp::kTinyPower;
  covariance *= 1 / trace;
  covariance.diagonal().array() += double{kLeastLoading + early_loading_};
  Matrix& demixing = demixing_[bin];
  const Matrix product = demixing * covariance;
  Eigen::Vector4cd row = product.inverse().col(talker);
  row *= 1 / std::sqrt(trace * row.dot(covariance * row).real());
  if (row.allFinite()) demixing.row(talker) = row.adjoint();
}

/// The model leaves each talker's scale free, and it would drift out of range.
void AuxIva::hold_scale() {
  for (int talker = 0; talker < channels_; ++talker) {
    // The geometric mean, since an empty bin has a huge row.
    float octaves = 0;
    for (const Matrix& demixing : demixing_) {
      octaves += dsp::fast_log2(static_cast<float>(demixing.row(talker).squaredNorm()));
    }
    const double scale = dsp::fast_exp2(-0.5F * octaves / static_cast<float>(bins()));
    for (Matrix& demixing : demixing_) demixing.row(talker) *= scale;
  }
}

void AuxIva::keep_crosstalk(dsp::Spectra& frame) const {
  for (int bin = 0; bin < bins(); ++bin) {
    const Matrix& demixing = demixing_[bin];
    const Eigen::Vector4cd x = in_bin(frame, bin);
    Eigen::Vector4cd crosstalk = x - demixing.inverse().diagonal().cwiseProduct(demixing * x);
    if (!crosstalk.allFinite()) crosstalk.setZero();
    for (int i = 0; i < channels_; ++i) {
      frame[i].set(bin, dsp::narrowed(crosstalk(i)));
    }
  }
}

}  // namespace echocancel::separate
