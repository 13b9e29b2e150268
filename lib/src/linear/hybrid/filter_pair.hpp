#pragma once

#include <array>
#include <bitset>
#include <utility>
#include <vector>

#include "dsp/exchange/realignment.hpp"
#include "dsp/transforms/stft.hpp"
#include "linear/hybrid/bin_mixer.hpp"
#include "linear/hybrid/declipper.hpp"
#include "linear/hybrid/echo_path.hpp"
#include "linear/hybrid/fast_filter.hpp"
#include "linear/hybrid/limiter_tracker.hpp"
#include "linear/hybrid/limiter_watch.hpp"
#include "linear/solvers/divergence.hpp"

namespace echocancel::linear {

/// The Kalman filter goes far but follows slowly. The fast filter takes from its error what it can,
/// and by that tells it when the path has changed. Each microphone has weights of its own in both.
/// All else is judged once, by their downmix or their mean power.
class FilterPair {
 public:
  struct Frame {
    const dsp::Frames& mic;
    LiveMics mics;
    PartitionedReference& partitioned;
    const dsp::RoughHistory& reference;
    const float* reference_power;
    const dsp::EchoBelief& belief;
    float forgetting;
  };

  FilterPair(const dsp::FrameFormat& format, const PathShape& shape, const tuning::Fitted& fitted);

  /// The Kalman filter's, at a gain of 1. estimate_echo() makes it if this has not.
  const dsp::Frames& predict(const PartitionedReference& reference, LiveMics mics);
  [[nodiscard]] float path_gain() const { return path_.tracker().gain(); }

  /// Writes only for the live microphones.
  void estimate_echo(const Frame& frame, dsp::Spectra& echo);

  /// For a muted microphone. Its first such frame still holds a hop of echo.
  void estimate_last_echo(int mic, dsp::Spectrum echo);

  /// Stands in for estimate_echo() on a hop that can hold no echo.
  void skip();

  void realign(const dsp::Realignment& realignment, bool was_cancelling);

  /// Whether it has started afresh since it was last asked.
  bool take_restart() { return std::exchange(restarted_, false); }

  [[nodiscard]] const KalmanFilter& kalman() const { return path_.kalman(); }
  /// Whether kalman() has learnt from the last frame, at a gain well over 0.
  [[nodiscard]] bool has_adapted() const;
  /// The live microphone with the most echo.
  [[nodiscard]] int loudest_mic(LiveMics mics) const;
  [[nodiscard]] dsp::FilterEvidence evidence(int mic) const;
  void remember(int path) { path_.remember(path); }
  void copy_remembered(const FilterPair& other) { path_.copy_remembered(other.path_); }

 private:
  void reset();
  void restart_fast_parts();
  void retract_prediction();
  void follow_limiter(const Frame& frame);
  void hear(const Frame& frame);
  void estimate(const Frame& frame, dsp::Spectra& echo);
  void add_fast_estimate(LiveMics mics, dsp::ConstSpectrum kalman_error, dsp::Spectra& echo);
  void advise_kalman(LiveMics mics, const float* fast_gain);
  void keep_what_helps(const Frame& frame, dsp::ConstSpectrum heard, dsp::Spectra& echo);

  tuning::Fitted::Channel fitted_;
  dsp::FrameFormat format_;
  EchoPath path_;
  dsp::Stft stft_;
  std::vector<Declipper> declippers_;
  LimiterWatch limiter_watch_;
  LimiterTracker limiter_;
  FastFilter fast_;
  BinMixer fast_mixer_;
  BinMixer total_mixer_;

  /// The microphones, with their clipped peaks put back.
  dsp::Frames heard_;
  std::bitset<kMaxChannels> declipped_;
  dsp::Frames prediction_;
  std::array<float, kMaxChannels> echo_energies_{};
  dsp::Spectra kalman_error_;
  dsp::Spectra fast_echo_;
  Downmix downmix_;
  dsp::Spectra downmixed_;
  dsp::Floats mic_power_;
  dsp::Floats mean_mic_;
  dsp::Floats mean_kalman_error_;
  dsp::Floats mean_error_;
  dsp::Floats noise_share_;
  dsp::Floats missed_power_;

  DivergenceWatch divergence_watch_;
  dsp::FilterEvidence evidence_;
  /// The coming frame is in `prediction_` already.
  bool predicted_ = false;
  bool skipped_ = true;
  bool restarted_ = false;
};

}  // namespace echocancel::linear
