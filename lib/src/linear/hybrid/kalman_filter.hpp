#pragma once

#include "dsp/buffers/rows.hpp"
#include "dsp/buffers/scratch.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/fft.hpp"
#include "linear/hybrid/echo_profile.hpp"
#include "linear/hybrid/kalman_state.hpp"
#include "linear/hybrid/microphones.hpp"
#include "linear/hybrid/partitioned_reference.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Exact convolution by partitioned overlap-save. It adapts as the diagonal Kalman filter of Kuech,
/// Mabande and Enzner (2014), with its uncertainty steered from outside. All microphones hear the
/// same reference, so they share the variances and the step.
class KalmanFilter {
 public:
  /// What the faster parts of the canceller know of this filter's error, for each bin.
  struct Advice {
    /// The share of the error that is not echo.
    const float* noise_share;
    /// The power of the echo that the error is known to hold.
    const float* missed_power;
    const float* echo_gain;
    /// 1 until an echo has been learnt, then falling to 0.
    float unconverged;
    float forgetting;
  };

  KalmanFilter(const dsp::FrameFormat& format, const PathShape& shape,
               const tuning::Fitted& fitted);

  /// Forgets the echo path.
  void reset();

  KalmanState& state() { return state_; }
  [[nodiscard]] const KalmanState& state() const { return state_; }
  void restore(const KalmanState::Snapshot& snapshot);
  void expect_aligned_peak(bool found) { profile_.recentre(found); }

  /// Reads the weights and the reference's spectra into the caches. No WorkingSet holds them, since
  /// a frame uses only a part of each row.
  void fetch(const PartitionedReference& reference) const;

  /// Adds one hop of each microphone's echo to `echo`, and does not analyse it.
  void predict(const PartitionedReference& reference, LiveMics mics, dsp::Frames& echo);

  /// Finds error() of a microphone's `hop` before update() would. It uses up that prediction.
  void find_error(int mic, const float* hop, float gain);

  /// Learns from the newest hop of `heard`, which holds the last prediction at `gain`.
  void update(const PartitionedReference& reference, LiveMics mics, const dsp::Frames& heard,
              float gain, const Advice& advice);

  /// The power by which the last prediction is expected to be wrong, in each bin of the low band.
  [[nodiscard]] const float* misadjustment() const { return misadjustment_.data(); }
  /// The power of the first microphone's echo from the end of the span, likewise.
  [[nodiscard]] const float* tail_power() const { return tail_power_.data(); }

  [[nodiscard]] int strongest_partition() const { return profile_.strongest(); }
  [[nodiscard]] float first_partition_level() const { return profile_.first_level(); }
  /// Of the last hop, emphasised, after a hop of zeros.
  [[nodiscard]] dsp::ConstSpectrum error(int mic) const { return error_[mic]; }
  /// The inverse of the power that was expected of error().
  [[nodiscard]] const float* inverse_innovation() const { return step_.data(); }

 private:
  /// One partition of one reference channel, as this frame uses it.
  struct Term {
    dsp::ConstRoughSpectrum x;
    /// The first microphone's.
    dsp::Spectrum w;
    float* variance = nullptr;
    float share = 0;
  };

  /// In each bin, a variance P becomes P (kept - learnt P |X|²) + its share of `added`, up to
  /// `limit`.
  struct VarianceLaw {
    dsp::Scratch kept;
    dsp::Scratch learnt;
    dsp::Scratch added;
    dsp::Scratch limit;
  };

  /// From the first microphone's weights to this one's.
  [[nodiscard]] int offset_of(int mic) const;
  void list_terms(const PartitionedReference& reference);
  void sum_with_variances(int mic, int count, int first_bin, int end_bin);
  void sum_weights(int mic, int count, int first_bin, int end_bin);
  void add_tail(const PartitionedReference& reference, int mic, float share);
  void choose_step(float gain, const float* noise_share, const float* error_power);
  void choose_variance_law(const Advice& advice, float gain, const float* incoherence,
                           VarianceLaw& law) const;
  /// Calls `move_variance(term, k, variance, x, weight)` with each vector that it has used.
  template <class MoveVariance>
  void step_weights(int mic, float gain, const MoveVariance& move_variance);
  void step_weights_and_variances(LiveMics mics, float gain, float forgetting,
                                  const VarianceLaw& law);
  void open_silent_channels(int first_channel, const VarianceLaw& law);
  void constrain_next(LiveMics mics, int channels);

  tuning::Fitted::Kalman fitted_;
  dsp::FrameFormat format_;
  dsp::Fft fft_;
  dsp::Fft low_band_fft_;
  KalmanState state_;
  EchoProfile profile_;
  int profiled_channel_ = 0;
  bool moves_variances_ = false;
  int next_constrained_ = 0;
  /// The partitions that also span the high band come first.
  int wide_terms_ = 0;
  int term_count_ = 0;
  dsp::Buffer<Term> terms_;

  dsp::Rows frames_;
  dsp::Spectra error_;
  dsp::Floats emphasis_;
  /// The error's power as the variances predict it, and as variances of the profile's shape would.
  dsp::Floats predicted_;
  dsp::Floats predicted_by_profile_;
  dsp::Floats misadjustment_;
  dsp::Floats tail_power_;
  dsp::Floats mean_predicted_;
  dsp::Floats mean_error_;
  dsp::Floats noise_;
  dsp::Floats step_;
};

}  // namespace echocancel::linear
