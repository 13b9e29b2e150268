#pragma once

#include <bitset>
#include <cstdint>

#include "align/reference_spectra.hpp"
#include "dsp/buffers/byte_spectrum.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

/// Running cross-spectra of the whitened microphone and reference, for each lag in hops. Where
/// there is an echo they add up to its path's phase; elsewhere they wander about zero.
class CrossSpectra {
 public:
  /// Frames are added so many at a time, in one pass over the lags.
  static constexpr int kFramesAtOnce = 3;

  struct Peak {
    int lag = 0;
    float score = 0;
    /// The best score that is not part of this peak's reverberation.
    float rival_score = 0;
  };

  explicit CrossSpectra(int capacity_lags);

  /// Lags that stay in range keep their state.
  void set_range(int first_lag, int last_lag);

  /// Takes any lags.
  void clear(int first_lag, int last_lag);
  void clear() { clear(first_lag_, last_lag_); }

  /// Sets a lag that is held to a spectrum that was taken from it long ago.
  void restore(int lag, dsp::ConstSpectrum spectrum);

  /// `mic` holds the frames that end with `frame`, each dsp::kVoiceBins of magnitude 1. Only those
  /// that were `heard` count. Every lag forgets at least as if its frames had `least_weight`.
  void update(const dsp::Spectra& mic, std::bitset<kFramesAtOnce> heard,
              const ReferenceSpectra& reference, std::int64_t frame, float least_weight);

  [[nodiscard]] Peak peak() const { return peak_from(first_lag_); }
  [[nodiscard]] Peak peak_from(int first_lag) const;
  [[nodiscard]] int lags_over(float least_score) const;
  /// A lag's energy over what chance would give it: about 1.5 without an echo.
  [[nodiscard]] float score(int lag) const { return holds(lag) ? scores_[slot(lag)] : 0; }
  /// Zeros for a lag out of range.
  [[nodiscard]] dsp::ByteSpectrum at(int lag) const;

  [[nodiscard]] int first_lag() const { return first_lag_; }
  [[nodiscard]] int last_lag() const { return last_lag_; }

 private:
  [[nodiscard]] bool holds(int lag) const { return lag >= first_lag_ && lag <= last_lag_; }
  /// For a lag that is held.
  [[nodiscard]] int slot(int lag) const {
    const int at = first_slot_ + lag - first_lag_;
    return at < std::ssize(scores_) ? at : at - static_cast<int>(scores_.size());
  }

  int first_lag_ = 0;
  int last_lag_ = -1;
  int first_slot_ = 0;
  /// One more than the capacity, which stays zero.
  dsp::ByteSpectra<dsp::kVoiceBins> spectra_;
  dsp::Floats chance_energy_;
  dsp::Floats scores_;
};

}  // namespace echocancel::align
