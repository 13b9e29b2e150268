#pragma once

#include <span>
#include <stdexcept>
#include <vector>

#include "dsp/signal/conditioning.hpp"
#include "linear/solvers/bases.hpp"

namespace echocancel::batch {

/// One piece of the reference through each basis, with the samples before it that the taps reach.
class BasisSignals {
 public:
  BasisSignals(int channels, BasisSet bases, int taps)
      : channels_(channels),
        bases_(linear::basis_count(bases)),
        taps_(taps),
        signals_(static_cast<std::size_t>(channels) * bases_, std::vector<double>(taps)) {}

  void take(std::span<const float> interleaved) {
    if (interleaved.size() % channels_ != 0) {
      throw std::invalid_argument("the reference ends in the middle of a sample's channels");
    }
    for (int run = 0; run < runs(); ++run) {
      std::vector<double>& signal = signals_[run];
      signal.erase(signal.begin(), signal.end() - taps_);
      for (std::size_t i = run / bases_; i < interleaved.size(); i += channels_) {
        signal.push_back(linear::basis(run % bases_, dsp::sanitised(interleaved[i])));
      }
    }
  }

  [[nodiscard]] int runs() const { return static_cast<int>(signals_.size()); }
  [[nodiscard]] int taps() const { return taps_; }
  [[nodiscard]] std::size_t samples() const { return signals_[0].size() - taps_; }
  /// The piece, `lag` samples late.
  [[nodiscard]] std::span<const double> lagged(int run, int lag) const {
    return std::span(signals_[run]).subspan(taps_ - lag, samples());
  }

  /// For each run in turn, the taps' worth that ends with the piece, newest first.
  [[nodiscard]] std::vector<double> last_regressor() const {
    std::vector<double> regressor;
    for (const auto& signal : signals_) {
      regressor.insert(regressor.end(), signal.rbegin(), signal.rbegin() + taps_);
    }
    return regressor;
  }

 private:
  int channels_;
  int bases_;
  int taps_;
  std::vector<std::vector<double>> signals_;
};

}  // namespace echocancel::batch
