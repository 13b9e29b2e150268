#pragma once

#include <array>

#include "dsp/buffers/rough_spectra.hpp"
#include "dsp/buffers/scratch.hpp"
#include "dsp/buffers/working_set.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/fft.hpp"
#include "dsp/transforms/stft.hpp"
#include "linear/hybrid/kalman_filter.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Bends the reference as an overdriven loudspeaker does. It is the power filter of Málek and
/// Koldovský (2015), equation 1, with one filter for all bases: each then costs one coefficient.
/// The coefficients are fitted through the Kalman filter, and used only while they help.
class LoudspeakerModel {
 public:
  LoudspeakerModel(const dsp::FrameFormat& format, int channels, int partitions,
                   const tuning::Fitted::Loudspeaker& fitted);

  const dsp::Frames& distort(const dsp::Frames& reference);

  /// The reference's past is about to be pushed again, in one hop. The fit can wait for new frames.
  void expect_replay() {
    replaying_ = true;
    hops_awake_ = 0;
  }

  /// Learns from the frame that `kalman` has just been updated with, at one microphone.
  void learn(const KalmanFilter& kalman, int mic, const dsp::RoughHistory& distorted);

 private:
  /// A gentle and a hard saturation, and their squares for an uneven one.
  static constexpr int kBases = 4;
  /// The bases, the distorted reference as a whole, and the error.
  static constexpr int kSignals = kBases + 2;

  using Signals = std::array<dsp::PartsOf<tuning::kDistortionBins>, kSignals>;

  void filter_bases(const KalmanFilter& kalman, int mic, const dsp::RoughHistory& distorted,
                    Signals& heard) const;
  void add_products(Signals& heard, const float* weight);
  void solve();

  dsp::WorkingSet working_set_;
  tuning::Fitted::Loudspeaker fitted_;
  dsp::FrameFormat format_;
  int bins_;
  dsp::Stft stft_;
  dsp::Fft fft_;
  dsp::Frames distorted_;
  dsp::SampleHistory emphasised_;
  dsp::RoughHistory history_;

  /// Each basis loses its part along the reference, so its coefficient leaves the gain alone.
  std::array<float, kBases> along_reference_{};
  float reference_energy_ = 0;
  std::array<float, kBases> coefficients_{};
  std::array<double, std::size_t{kSignals} * kSignals> products_{};
  /// Of those sums' memory.
  float filled_share_ = 0;
  int hops_ = 0;
  bool replaying_ = false;
  /// While no distortion shows, the model rests, and only looks again now and then.
  int hops_awake_ = 0;
  int hops_until_rest_;
  int hops_until_waking_ = 0;
};

}  // namespace echocancel::linear
