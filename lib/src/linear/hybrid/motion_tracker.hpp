#pragma once

#include <array>

#include "linear/solvers/weighted_rls.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Follows the speed at which the delay of the fast filter's echo changes, as when a device is
/// carried about. Each bin alone lags behind that, and a talker stops it. One speed for all bins
/// can be told from the few that the talker leaves free.
class MotionTracker {
 public:
  explicit MotionTracker(const tuning::Fitted::Motion& fitted) : fitted_(fitted) {}

  void reset() { radians_per_bin_ = step_power_ = 0; }

  /// Learns from what `solver` has just predicted and missed, and moves it on to the next frame.
  void follow(dsp::ConstSpectrum estimate, dsp::ConstSpectrum error, const float* noise_variance,
              WeightedRls& solver) {
    // The least-squares angle, in proportion to the frequency, by which the estimate lags.
    const auto weighted = [=, own_share = fitted_.own_error_share](int k) {
      return static_cast<float>(k) / (noise_variance[k] + own_share * norm(estimate[k]));
    };
    const float lag =
        dsp::sum(kBins, [=](int k) { return weighted(k) * (error[k] * conj(estimate[k])).im; });
    const float information = dsp::sum(
        kBins, [=](int k) { return weighted(k) * static_cast<float>(k) * norm(estimate[k]); });
    const float step = lag / (information + fitted_.prior_information);
    radians_per_bin_ += step - fitted_.slowing_rate * radians_per_bin_;
    dsp::follow(step_power_, step * step, fitted_.slowing_rate);
    // Steps that are mere noise add up to a speed too, which would only blur a still path.
    const float speed_power = radians_per_bin_ * radians_per_bin_;
    const float trust = speed_power / (speed_power + fitted_.chance_steps * step_power_ + 1e-20F);

    alignas(64) std::array<float, std::size_t{2} * kBins> parts;
    const dsp::Spectrum rotation{parts.data(), &parts[kBins]};
    dsp::for_each(kBins, [=, turn = trust * (radians_per_bin_ + fitted_.catch_up * step)](int k) {
      // Cayley's form of a small rotation, whose magnitude is exactly 1.
      const float half = 0.5F * turn * static_cast<float>(k);
      rotation.set(k, 1 / (1 + half * half) * dsp::Complex{1 - half * half, 2 * half});
    });
    solver.rotate(rotation, kBins);
  }

 private:
  /// Up to 4 kHz, which every rate has.
  static constexpr int kBins = 80;

  tuning::Fitted::Motion fitted_;
  /// For each hop.
  float radians_per_bin_ = 0;
  float step_power_ = 0;
};

}  // namespace echocancel::linear
