#pragma once

#include <vector>

#include "dsp/buffers/rough_spectra.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "linear/hybrid/kalman_state.hpp"
#include "linear/hybrid/microphones.hpp"
#include "linear/hybrid/motion_tracker.hpp"
#include "linear/solvers/echo_gain.hpp"
#include "linear/solvers/weighted_rls.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// A short Aux-ICA filter on the Kalman filter's error in the low band. Its regressors are the
/// reference frames around the echo's peak, and the Kalman filter's estimate: one weight on that
/// follows a change of volume or timing over the whole tail. All microphones share them, with
/// their estimates' downmix. Where there are several, each also has a weight on its own estimate.
class FastFilter {
 public:
  struct Input {
    const dsp::RoughHistory& reference;
    int sounded_channels;
    const float* reference_power;
    LiveMics mics;
    const dsp::Spectra& kalman_echo;
    dsp::ConstSpectrum kalman_echo_downmix;
    const dsp::Spectra& kalman_error;
    const float* echo_gain;
    int strongest_partition;
    float unconverged;
    float forgetting;
  };

  FastFilter(const dsp::FrameFormat& format, const PathShape& shape, const tuning::Fitted& fitted);

  /// It leaves the higher ones alone.
  static int bins_of(const dsp::FrameFormat& format) {
    return std::min(format.stride, dsp::kLowBandBins);
  }

  void reset();
  /// Keeps the weights, and lets them move as freely as after a reset.
  void reopen() { restart_ = 1; }
  /// Follows an echo that is now so many hops earlier in the reference.
  void shift(int hops) { first_age_ -= hops; }

  /// Predicts the echo in the Kalman filter's error, then learns from it.
  void process(const Input& input, dsp::Spectra& echo);

 private:
  [[nodiscard]] std::span<const dsp::ConstRoughSpectrum> regressors() const {
    return std::span(regressors_).first(regressor_count_);
  }
  void place_taps(const Input& input);
  void widen(const Input& input);
  void predict(const Input& input, int mic, dsp::Spectrum echo);
  void update(const Input& input);

  tuning::Fitted::Fast fitted_;
  int stride_;
  int taps_ = 0;
  int first_age_ = 1;
  int regressor_count_ = 0;
  /// Falls from 1 after a reset.
  float restart_ = 1;
  WeightedRls solver_;
  std::vector<WeightedRls> own_weights_;
  MotionTracker motion_;
  EchoGain error_gain_;
  std::vector<dsp::ConstRoughSpectrum> regressors_;
  dsp::RoughSpectra estimate_;
  dsp::Spectra error_;
  dsp::Floats noise_variance_;
  dsp::Floats ones_;
};

}  // namespace echocancel::linear
