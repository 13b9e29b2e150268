#pragma once

#include <optional>
#include <vector>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/exchange/realignment.hpp"
#include "linear/hybrid/gain_tracker.hpp"
#include "linear/hybrid/kalman_filter.hpp"
#include "linear/hybrid/talker_discount.hpp"
#include "linear/solvers/echo_gain.hpp"

namespace echocancel::linear {

/// The path to the microphones: the Kalman filter's weights, the gain at which they are heard, and
/// copies of both from earlier. While the path is not heard, nothing in it changes.
class EchoPath {
 public:
  EchoPath(const dsp::FrameFormat& format, const PathShape& shape, const tuning::Fitted& fitted);

  void reset();

  KalmanFilter& kalman() { return kalman_; }
  [[nodiscard]] const KalmanFilter& kalman() const { return kalman_; }
  [[nodiscard]] const GainTracker& tracker() const { return tracker_; }
  /// The tracker's gain, with all that has moved from it into the weights.
  [[nodiscard]] float gain_octaves() const { return absorbed_octaves_ + tracked_octaves(); }
  /// The power gain from the reference to the microphone in each bin.
  [[nodiscard]] const float* echo_gain() const { return echo_gain_.gain(); }
  /// 1 until an echo has been learnt, then falling to 0.
  [[nodiscard]] float unconverged() const { return dsp::square(1 - peak_convergence_); }
  /// The weights have cancelled an echo, so a gain on them has a meaning.
  [[nodiscard]] bool is_learnt() const { return learnt_; }
  /// They have, and the microphone does not hold their echo now.
  [[nodiscard]] bool is_unheard() const;

  [[nodiscard]] bool is_heard() const { return learnt_ && !is_unheard(); }

  /// Fits the gain to a frame, before the filters learn from it. Returns
  /// TalkerDiscount::Verdict::most_echo_energy.
  std::optional<float> listen(dsp::ConstSpectrum mic, dsp::ConstSpectrum prediction,
                              const float* mic_power, const float* reference_power,
                              const dsp::EchoBelief& belief);

  /// After they have. `reduction` is the power that both filters remove, `fast_confidence` says
  /// how surely the fast one finds other echo, and `error_share` is the Kalman filter's. Until the
  /// echo is `located`, as with a tone, the weights are only one of many that fit.
  void review(float reduction, float fast_confidence, float error_share, bool located);

  /// Gives up weights that are not heard, since another path is.
  void abandon();

  void shift(int partitions);
  /// Goes back to the weights from before a jump of the delay.
  void rewind() { restore(checkpoint_); }
  void remember(int path);
  void copy_remembered(const EchoPath& other);
  /// Returns false if this filter never had that path.
  bool recall(int path);

 private:
  struct Copy {
    KalmanState::Snapshot kalman;
    EchoGain echo_gain;
    float gain = 1;
    bool learnt = false;
  };

  [[nodiscard]] float tracked_octaves() const {
    return dsp::fast_log2(dsp::max(tracker_.gain(), 1e-3F));
  }
  [[nodiscard]] Copy empty_copy(const dsp::FrameFormat& format) const;
  void save(Copy& copy) const;
  void restore(const Copy& copy);
  void absorb_gain();
  void checkpoint_if_better(float error_share);

  tuning::Fitted::Channel fitted_;
  KalmanFilter kalman_;
  GainTracker tracker_;
  EchoGain echo_gain_;
  TalkerDiscount discount_;
  Copy checkpoint_;
  /// Most calls have only one path.
  dsp::Reserve further_paths_;
  std::vector<Copy> remembered_;

  bool learnt_ = false;
  /// From 0 to 1: how well the echo is cancelled now, and was at best.
  float convergence_ = 0;
  float peak_convergence_ = 0;
  /// Running means of the gain's logarithm, and of the share of bins that the weights explain.
  float mean_log_gain_ = 0;
  float mean_explained_ = 0;
  float absorbed_octaves_ = 0;
  /// Adds up to 1 as it becomes clear that another path is heard.
  float other_path_evidence_ = 0;
  /// The error's share of the microphone at the checkpoint, slowly worsening.
  float checkpoint_error_share_ = 1;
  int hops_since_checkpoint_ = 0;
};

}  // namespace echocancel::linear
