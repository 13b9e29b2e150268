#include "linear/papers/cobliss.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "dsp/arithmetic/doubles.hpp"

namespace echocancel::linear {
namespace {

/// Fewer microphones are padded with the identity, so that Eigen's closed forms serve them all.
/// Doubles, since GCC miscompiles Eigen 3.4's packets of complex floats.
using Mixing = Eigen::Matrix4cd;

/// Of the residual's trace.
constexpr float kResidualLoading = 1e-3F;

/// The unitary U in m = U·sqrtm(mᴴm), by Newton's iteration with Higham's scaling.
Mixing unitary_factor(Mixing m) {
  constexpr int kMostSteps = 12;
  for (int step = 0; step < kMostSteps; ++step) {
    const Mixing inverse = m.inverse().adjoint();
    const double scale = std::sqrt(inverse.norm() / m.norm());
    const Mixing next = 0.5 * (scale * m + (1 / scale) * inverse);
    const bool settled = (next - m).squaredNorm() < 1e-4;
    m = next;
    if (settled) break;
  }
  return m;
}

/// For a positive definite m = LLᴴ, L⁻¹ = U·sqrtm(m⁻¹), so the root is UᴴL⁻¹.
Mixing inverse_root(const Mixing& m) {
  const Mixing lower = m.llt().matrixL();
  const Mixing inverse = lower.inverse();
  return unitary_factor(inverse).adjoint() * inverse;
}

Mixing gather(const dsp::Spectra& filters, int mics, int bin) {
  Mixing m = Mixing::Identity();
  for (int i = 0; i < mics * mics; ++i) m(i / mics, i % mics) = dsp::widened(filters[i][bin]);
  return m;
}

void scatter(const Mixing& m, int mics, int bin, dsp::Spectra& filters) {
  for (int i = 0; i < mics * mics; ++i) {
    filters[i].set(bin, dsp::narrowed(m(i / mics, i % mics)));
  }
}

/// The bins of the cross-powers around one of the filters'.
struct FineBins {
  FineBins(const CrossPowers& powers, int bin, int fine_per_bin)
      : first(std::max(bin * fine_per_bin - fine_per_bin / 2, 0)),
        last(std::min(bin * fine_per_bin + fine_per_bin / 2, powers.bins() - 1)) {}

  int first;
  int last;
};

/// The 2-norm of (Ẇ Ẅ) = Ẇ(I -H), by power iteration.
double joint_two_norm(const Mixing& w, const CrossPowers& powers, int mics, FineBins fine) {
  constexpr int kSquarings = 5;
  Mixing paths = Mixing::Zero();
  for (int k = fine.first; k <= fine.last; ++k) {
    for (int reference = 0; reference < powers.references(); ++reference) {
      Eigen::Vector4cd h = Eigen::Vector4cd::Zero();
      for (int mic = 0; mic < mics; ++mic)
        h(mic) = dsp::widened(powers.echo_path(mic, reference)[k]);
      paths += h * h.adjoint() / (fine.last - fine.first + 1);
    }
  }
  for (int mic = 0; mic < mics; ++mic) paths(mic, mic) += 1;
  const Mixing gram = w * paths * w.adjoint();
  Mixing dominant = gram;
  for (int i = 0; i < kSquarings; ++i) {
    dominant = dominant * dominant;
    dominant /= dominant.trace().real();
  }
  return std::sqrt((gram * dominant).trace().real());
}

/// The covariance of the microphones without their echo.
Mixing residual_covariance(const CrossPowers& powers, int mics, FineBins fine) {
  Mixing covariance = Mixing::Zero();
  for (int i = 0; i < mics * mics; ++i) {
    const dsp::ConstSpectrum power = powers.residual(i % mics, i / mics);
    for (int k = fine.first; k <= fine.last; ++k) {
      covariance(i / mics, i % mics) += dsp::widened(power[k]);
    }
  }
  covariance *= 1 / (std::abs(covariance.trace().real()) + dsp::kTinyPower);
  for (int i = 0; i < 4; ++i) covariance(i, i) += i < mics ? kResidualLoading : 1;
  return covariance;
}

}  // namespace

Cobliss::Cobliss(int mics, int hop, int taps, CoblissSteps steps)
    : steps_(steps),
      mics_(mics),
      hop_(hop),
      taps_(std::min(taps, kBlockHops * hop / 2)),
      fft_(kBlockHops * hop),
      response_(static_cast<std::size_t>(kBlockHops) * hop),
      weights_(mics * mics, bins()),
      restored_(weights_) {
  reset();
}

void Cobliss::reset() {
  weights_.clear();
  for (int mic = 0; mic < mics_; ++mic) std::fill_n(weights_[mic * mics_ + mic].re, bins(), 1.0F);
}

/// Ẇ ← ẆC with C = sqrtm(ẆᴴẆ)⁻¹·sqrtm(Ṗ)*, which keeps Ẇ's unitary factor and makes equation 4
/// hold. Section 3 prints Ṗ inverted, for which it does not, and section 4 calls it B.
void Cobliss::decorrelate(const CrossPowers& powers, int part, int parts) {
  const int fine_per_bin = (powers.bins() - 1) / (bins() - 1);
  for (int bin = part * bins() / parts; bin < (part + 1) * bins() / parts; ++bin) {
    const FineBins fine(powers, bin, fine_per_bin);
    Mixing w = unitary_factor(gather(weights_, mics_, bin)) *
               inverse_root(residual_covariance(powers, mics_, fine));
    w *= steps_.joint_two_norm ? 1 / joint_two_norm(w, powers, mics_, fine)
                               : std::sqrt(mics_ / w.topLeftCorner(mics_, mics_).squaredNorm());
    if (w.allFinite()) scatter(w, mics_, bin, weights_);
  }
}

void Cobliss::constrain() {
  for (int i = 0; i < weights_.rows(); ++i) {
    fft_.inverse(weights_[i], response_.data());
    std::fill(response_.begin() + taps_, response_.end(), 0.0F);
    dsp::for_each(
        taps_, [tap = response_.data(), kept = 1 - steps_.leak_share](int n) { tap[n] *= kept; });
    if (i / mics_ == i % mics_) response_[0] += steps_.leak_share;
    fft_.forward(response_.data(), weights_[i]);
  }
}

void Cobliss::restore_scale_into(dsp::Convolver& convolver) {
  for (int bin = 0; bin < bins(); ++bin) {
    const Mixing w = gather(weights_, mics_, bin);
    const Mixing restored = w.inverse().diagonal().asDiagonal() * w;
    scatter(restored.allFinite() ? restored : Mixing::Identity(), mics_, bin, restored_);
  }
  for (int i = 0; i < restored_.rows(); ++i) {
    fft_.inverse(restored_[i], response_.data());
    convolver.set_response(i / mics_, i % mics_, response_.data());
  }
}

}  // namespace echocancel::linear
