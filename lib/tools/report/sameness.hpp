#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "tools/report/spans.hpp"

namespace echocancel::tool {

/// Finds when the microphone is the reference itself, apart from its level and a codec's noise. No
/// room leaves a signal so alike to the sample, except a steady tone.
class Sameness {
 public:
  void add(std::span<const float> heard, std::span<const float> played, double start_s,
           double end_s) {
    constexpr double kLeastCorrelation = 0.99;
    constexpr double kLeastRunS = 0.1;
    constexpr double kLeastSwing = 4;
    const auto product = [](std::span<const float> a, std::span<const float> b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    const double energy = product(played, played);
    if (std::abs(product(heard, played)) <=
        kLeastCorrelation * std::sqrt(product(heard, heard) * energy) + 1e-9) {
      run_ = {end_s};
      return;
    }
    run_.least_energy = std::min(run_.least_energy, energy);
    run_.most_energy = std::max(run_.most_energy, energy);
    if (end_s - run_.start_s < kLeastRunS || run_.most_energy < kLeastSwing * run_.least_energy) {
      return;
    }
    spans_.add(run_.counted ? start_s : run_.start_s, end_s);
    run_.counted = true;
  }

  [[nodiscard]] const Spans& spans() const { return spans_; }

 private:
  /// The pieces that have been alike without a break.
  struct Run {
    double start_s = 0;
    double least_energy = HUGE_VAL;
    double most_energy = 0;
    bool counted = false;
  };

  Run run_;
  Spans spans_;
};

}  // namespace echocancel::tool
