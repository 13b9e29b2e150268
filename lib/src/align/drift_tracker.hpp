#pragma once

#include <array>

#include "dsp/exchange/frame_format.hpp"

namespace echocancel::align {

/// A Kalman filter for the drift between the two clocks. It sees how far the echo has slipped in
/// the cross-spectra despite the compensation, and knows that those average over their past.
class DriftTracker {
 public:
  explicit DriftTracker(const dsp::FrameFormat& format);

  /// Steps one hop, in which the cross-spectra forgot the share `forgotten`.
  void advance(float forgotten);

  /// Takes the slip since the last observation, measured between cross-spectra that were
  /// `similarity` alike.
  void observe(double slip_samples, float similarity);

  /// The slip starts from zero again, at an echo that is new or has jumped.
  void restart();

  /// The drift to compensate, in samples per sample. It is 0 until it stands out from its doubt.
  [[nodiscard]] double drift() const { return compensated_; }
  [[nodiscard]] double doubt() const;

 private:
  double hop_seconds_;
  double sample_rate_hz_;
  /// The true slip and the slip that shows, in µs, and the drift in ppm.
  std::array<double, 3> state_{};
  std::array<double, 9> covariance_{};
  double compensated_ = 0;
  int surprises_ = 0;
};

}  // namespace echocancel::align
