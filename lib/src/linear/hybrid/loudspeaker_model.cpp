#include "linear/hybrid/loudspeaker_model.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "dsp/arithmetic/vector.hpp"
#include "echocancel/config.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// Like tanh, with a slope of 1 at 0.
float saturated(float x, float knee) { return x / std::sqrt(1 + dsp::square(1 / knee * x)); }

}  // namespace

LoudspeakerModel::LoudspeakerModel(const dsp::FrameFormat& format, int channels, int partitions,
                                   const tuning::Fitted::Loudspeaker& fitted)
    : fitted_(fitted),
      format_(format),
      bins_(std::min(tuning::kDistortionBins, format.stride)),
      stft_(format.hop),
      fft_(2 * format.hop),
      distorted_(channels, format.hop),
      emphasised_(channels * kBases, 2, format.hop),
      history_(channels * kBases, std::min(partitions, tuning::kDistortionPartitions), bins_),
      hops_until_rest_(tuning::kFirstLookHops) {
  working_set_.close();
}

const dsp::Frames& LoudspeakerModel::distort(const dsp::Frames& reference) {
  const auto fitted = fitted_;
  if (hops_until_waking_ == 1) distorted_ = reference;
  if (hops_until_waking_ > 0) return reference;
  working_set_.fetch(*this);
  history_.advance();
  std::array<dsp::Scratch, 2> room;
  const dsp::Spectrum spectrum{room[0].data(), room[1].data()};
  const bool bends = coefficients_ != decltype(coefficients_){};
  const int hop = format_.hop;
  // One channel's, each after its previous sample, and padded with zeros.
  std::array<dsp::Scratch, kBases> bases;
  for (dsp::Scratch& basis : bases)
    std::fill_n(basis.data() + hop + 1, dsp::padded(hop) - hop, 0.0F);
  for (int channel = 0; channel < reference.channels(); ++channel) {
    const float* x = reference.newest_hop(channel);
    dsp::for_each(hop + 1, [x, gentle = bases[0].data(), hard = bases[1].data(),
                            gentle_even = bases[2].data(), hard_even = bases[3].data()](int i) {
      gentle[i] = saturated(x[i - 1], tuning::kGentleKnee);
      hard[i] = saturated(x[i - 1], tuning::kHardKnee);
      gentle_even[i] = 1 / tuning::kGentleKnee * dsp::square(gentle[i]);
      hard_even[i] = 1 / tuning::kHardKnee * dsp::square(hard[i]);
    });
    const float energy = dsp::energy(x, dsp::padded(hop));
    // Loud hops count for more, and silent ones forget nothing.
    const float kept =
        1 - fitted.projection_rate * energy /
                (energy + fitted.projection_rate * reference_energy_ + dsp::kTinyPower);
    const float past = kept * reference_energy_;
    reference_energy_ = past + energy;

    float* out = distorted_.advance(channel);
    std::copy_n(x, hop, out);
    for (int j = 0; j < kBases; ++j) {
      const float* basis = bases[j].data() + 1;
      const float product = dsp::sum(dsp::padded(hop), [=](int i) { return basis[i] * x[i]; });
      float& along = along_reference_[j];
      along = (along * past + product) / (reference_energy_ + dsp::kTinyPower);
      const int row = channel * kBases + j;
      // The trackers take each hop's own gain out of the error, so the fit goes without it too.
      const float own = product / (energy + dsp::kTinyPower);
      dsp::for_each(hop, [=, c = coefficients_[j], emphasised = emphasised_.advance(row)](int i) {
        out[i] += c * (basis[i] - along * x[i]);
        emphasised[i] =
            basis[i] - own * x[i] - tuning::kPreEmphasis * (basis[i - 1] - own * x[i - 1]);
      });
      if (replaying_) continue;
      fft_.forward(emphasised_.samples(row), spectrum);
      dsp::copy(spectrum, history_.at(row, 0), bins_);
    }
    if (bends) distorted_.analyse(stft_, channel);
  }
  return bends ? distorted_ : reference;
}

void LoudspeakerModel::filter_bases(const KalmanFilter& kalman, int mic,
                                    const dsp::RoughHistory& distorted, Signals& heard) const {
  const int ages = history_.length();
  std::array<dsp::ConstSpectrum, std::size_t{kMaxChannels} * tuning::kDistortionPartitions> weights;
  std::array<dsp::ConstRoughSpectrum, weights.size()> signals;
  for (int j = 0; j <= kBases; ++j) {
    for (int channel = 0, i = 0; channel < distorted.channels(); ++channel) {
      for (int age = 0; age < ages; ++age, ++i) {
        if (j == 0) weights[i] = kalman.state().weights(mic, channel, age);
        signals[i] =
            j < kBases ? history_.at(channel * kBases + j, age) : distorted.at(channel, age);
      }
    }
    dsp::sum_products(
        distorted.channels() * ages, [&](int i) { return weights[i]; },
        [&](int i) { return signals[i]; }, heard[j].spectrum(), bins_);
  }
  // The error holds one hop and these two, of which the other is noise to the fit. With the bases'
  // present part put back, it is the target for their whole coefficients.
  const dsp::Spectrum target = heard[kSignals - 1].spectrum();
  dsp::for_each(bins_, [=, error = kalman.error(mic)](int k) { target.set(k, 2 * error[k]); });
  for (int j = 0; j < kBases; ++j) {
    dsp::for_each(bins_, [=, c = coefficients_[j], y = heard[j].spectrum()](int k) {
      target.add(k, c * y[k]);
    });
  }
}

void LoudspeakerModel::learn(const KalmanFilter& kalman, int mic,
                             const dsp::RoughHistory& distorted) {
  replaying_ = false;
  if (hops_until_waking_ > 0) {
    --hops_until_waking_;
    hops_awake_ = 0;
    return;
  }
  // Until then the history holds frames from before the rest.
  if (hops_awake_ <= history_.length()) {
    ++hops_awake_;
    return;
  }
  if (--hops_until_rest_ == 0) {
    hops_until_rest_ = tuning::kLookHops;
    hops_until_waking_ = tuning::kRestHops;
    coefficients_.fill(0);
    return;
  }
  hops_ = (hops_ + 1) % tuning::kHopsPerDistortionFit;
  if (hops_ % tuning::kHopsPerDistortionSum != 0) return;
  Signals heard;
  filter_bases(kalman, mic, distorted, heard);
  add_products(heard, kalman.inverse_innovation());
  if (hops_ == 0) solve();
}

void LoudspeakerModel::add_products(Signals& heard, const float* weight) {
  const float rate = tuning::kHopsPerDistortionSum * fitted_.fit_rate;
  for (int i = 0; i < kSignals; ++i) {
    for (int j = 0; j <= i; ++j) {
      // The lowest bins hold the even bases' offset, which no loudspeaker plays.
      const float product =
          dsp::sum(bins_, [=, a = heard[i].spectrum(), b = heard[j].spectrum()](int k) {
            return (k < 2 ? 0 : weight[k]) * dot(a[k], b[k]);
          });
      double& mean = products_[j * kSignals + i];
      mean += rate * ((std::isfinite(product) ? product : 0) - mean);
    }
  }
  dsp::follow(filled_share_, 1, rate);
}

/// The distorted reference is fitted too, and its coefficient dropped. It takes up the kalman
/// filter's error of gain, which the bases would else try to mend.
void LoudspeakerModel::solve() {
  constexpr int kUnknowns = kBases + 1;
  using Vector = Eigen::Matrix<double, kUnknowns, 1>;
  const Eigen::Map<Eigen::Matrix<double, kSignals, kSignals>> products(products_.data());
  const double target_energy = products(kUnknowns, kUnknowns) + dsp::kTinyPower;
  Eigen::Matrix<double, kUnknowns, kUnknowns> gram = products.topLeftCorner<kUnknowns, kUnknowns>();
  gram.diagonal().array() += fitted_.ridge * target_energy;
  const Vector cross = products.row(kUnknowns).head<kUnknowns>();
  const auto factors = gram.llt();
  Vector fit = factors.solve(cross);
  // A curve that is fitted to soft speech may turn up what is louder, as no loudspeaker does. Then
  // this takes the best of the curves whose slope ends at 1.
  const Vector lowering{along_reference_[0], along_reference_[1], 0, 0, 0};
  if (fit.dot(lowering) < 0) {
    const Vector way = factors.solve(lowering);
    fit -= fit.dot(lowering) / way.dot(lowering) * way;
  }
  if (!fit.allFinite()) return;

  const double by_gain_alone = cross(kBases) * cross(kBases) / gram(kBases, kBases);
  const auto explained = static_cast<float>((fit.dot(cross) - by_gain_alone) / target_energy);
  // The fewer frames the sums hold, the more is explained by chance.
  const float chance = fitted_.chance_share / filled_share_;
  // The odd bases have a slope of 1 at 0, and the even ones have none.
  const double soft_gain =
      1 + fit(0) * (1 - along_reference_[0]) + fit(1) * (1 - along_reference_[1]);
  const float confidence = soft_gain < tuning::kLeastSoftGain
                               ? 0
                               : dsp::clamp(fitted_.confidence_slope * (explained - chance), 0, 1);
  for (int j = 0; j < kBases; ++j) {
    const float coefficient =
        dsp::clamp(static_cast<float>(fit(j)), -tuning::kMostCoefficient, tuning::kMostCoefficient);
    dsp::follow(coefficients_[j], confidence * coefficient, fitted_.coefficient_rate);
    if (explained > tuning::kPromisingErrorShare ||
        std::abs(coefficients_[j]) > tuning::kLeastHeardCoefficient) {
      hops_until_rest_ = std::max(hops_until_rest_, tuning::kLookHops);
    }
  }
}

}  // namespace echocancel::linear
