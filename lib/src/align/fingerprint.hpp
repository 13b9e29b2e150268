#pragma once

#include <array>
#include <cmath>

#include "align/cross_spectra.hpp"
#include "dsp/buffers/scratch.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/fft.hpp"

namespace echocancel::align {

inline dsp::Complex phase_of(dsp::Complex z) {
  return 1 / (std::sqrt(norm(z)) + dsp::kTinyPower) * z;
}

/// Turns the voice band's phase as if it came `hops` earlier.
void advance_phase(double hops, dsp::Spectrum spectrum);

/// The cross-spectra around an echo's peak, kept to recognise that echo later.
class Fingerprint {
 public:
  static constexpr int kLags = 4;

  Fingerprint() : spectra_(kLags, dsp::kVoiceBins) {}

  void take(const CrossSpectra& cross, int peak_lag);
  /// As advance_phase().
  void advance(double hops);

  /// Writes the whitened echo that this path gives in `frame`.
  void predict(const ReferenceSpectra& reference, std::int64_t frame, dsp::Spectrum echo) const;
  [[nodiscard]] float energy() const;

  /// The correlation, up to 1, of one whitened frame with the echo that this predicts for it.
  [[nodiscard]] float match_frame(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                                  std::int64_t frame) const;

  [[nodiscard]] int peak_lag() const { return first_lag_ + 1; }
  [[nodiscard]] int first_lag() const { return first_lag_; }
  [[nodiscard]] const dsp::Spectra& spectra() const { return spectra_; }

 private:
  int first_lag_ = 0;
  dsp::Spectra spectra_;
};

/// Turns the phase of cross-spectra into time, to a fraction of a sample.
class FineTimer {
 public:
  struct Match {
    /// How much later the echo is than the fingerprint.
    double shift_samples = 0;
    /// How much of the cross-spectra the fingerprint explains.
    float strength = 0;
    /// Up to 1.
    float similarity = 0;
  };

  explicit FineTimer(const dsp::FrameFormat& format);

  /// The best match at `lags` hops later, give or take `reach_samples`, which is under a hop.
  Match match(const Fingerprint& print, const CrossSpectra& cross, int lags, double reach_samples);

  /// The best match that puts the fingerprint's peak at about `lag`.
  Match match_near(const Fingerprint& print, const CrossSpectra& cross, int lag);

  /// The highest peak of the correlation whose spectrum is `product`, and the highest that is more
  /// than `apart_samples` from it. They have no similarity, and are left out if nothing reaches
  /// `least_strength`.
  std::array<Match, 2> two_peaks(dsp::ByteSpectrum product, double reach_samples,
                                 double apart_samples, float least_strength);

  /// The delay of the strongest arrival in the cross-spectrum of `lag`, which has had
  /// `removed_samples` of delay taken out of its phase.
  template <class Spectrum>
  double arrival_samples(Spectrum cross, int lag, double removed_samples) {
    return arrival_in(correlate([=](int k) { return cross[k]; }), lag, removed_samples);
  }

 private:
  /// Over a frame's length. The voice band is oversampled four times, to suit a parabola.
  static constexpr int kPoints = 512;
  struct alignas(64) Correlation : std::array<float, kPoints> {};

  /// From each bin of the voice band.
  template <class Product>
  Correlation correlate(const Product& product) {
    dsp::PartsOf<dsp::padded(kPoints / 2 + 1)> parts{};
    const dsp::Spectrum whole = parts.spectrum();
    dsp::for_each(dsp::kVoiceBins, [=](int k) { whole.set(dsp::kFirstVoiceBin + k, product(k)); });
    Correlation correlation;
    fft_.inverse(whole, correlation.data());
    return correlation;
  }

  [[nodiscard]] double arrival_in(const Correlation& correlation, int lag,
                                  double removed_samples) const;
  [[nodiscard]] int points_in(double samples) const;
  /// Between two points.
  [[nodiscard]] Match peak(const Correlation& correlation, int first, int last) const;

  int hop_;
  dsp::Fft fft_;
};

}  // namespace echocancel::align
