#pragma once

#include <cstdint>
#include <vector>

#include "align/reference_spectra.hpp"
#include "dsp/rows.hpp"

namespace echocancel::align {

/// Running cross-spectra of the whitened microphone and reference, for each lag in hops. Where
/// there is an echo they add up to its path's phase; elsewhere they wander about zero.
class CrossSpectra {
 public:
  /// The share forgotten for each frame of full weight. A pause in the reference forgets nothing.
  static constexpr float kRate = 0.033F;

  struct Peak {
    int lag = 0;
    float score = 0;
    /// The best score that is not part of this peak's reverberation.
    float rival_score = 0;
  };

  explicit CrossSpectra(int capacity_lags);

  /// Lags that stay in range keep their state.
  void set_range(int first_lag, int last_lag);

  /// `mic` is dsp::kVoiceBins of magnitude 1.
  void update(dsp::ConstSpectrum mic, const ReferenceSpectra& reference, std::int64_t frame);

  [[nodiscard]] Peak peak() const;
  /// A lag's energy over what chance would give it: about 1.5 without an echo.
  [[nodiscard]] float score(int lag) const;
  /// Zeros for a lag out of range.
  [[nodiscard]] dsp::ConstSpectrum at(int lag) const;

  [[nodiscard]] int first_lag() const { return first_lag_; }
  [[nodiscard]] int last_lag() const { return last_lag_; }

 private:
  [[nodiscard]] bool holds(int lag) const { return lag >= first_lag_ && lag <= last_lag_; }
  [[nodiscard]] int slot(int lag) const;

  int first_lag_ = 0;
  int last_lag_ = -1;
  /// One more than the capacity, which stays zero.
  dsp::Spectra spectra_;
  std::vector<float> chance_energy_;
  std::vector<float> scores_;
};

}  // namespace echocancel::align
