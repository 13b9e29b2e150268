#pragma once

#include <cstdint>
#include <optional>

#include "align/cross_spectra.hpp"
#include "align/drift_tracker.hpp"
#include "align/fingerprint.hpp"
#include "align/reference_spectra.hpp"

namespace echocancel::align {

/// Finds the echo in the microphone and follows it. It needs no filter, so it serves every
/// algorithm alike.
class DelayTracker {
 public:
  DelayTracker(const dsp::FrameFormat& format, int capacity_lags);

  void set_range(int first_lag, int last_lag) { cross_.set_range(first_lag, last_lag); }

  /// Takes the microphone's `frame`, which is not muted. If the echo has jumped with its path
  /// unchanged, returns by how many samples.
  std::optional<double> update(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                               std::int64_t frame);

  /// Lets the drift run on for a hop, with or without update().
  void advance();

  [[nodiscard]] bool locked() const { return locked_; }
  /// Where the echo was last locked, if it ever was.
  [[nodiscard]] std::optional<double> delay_samples() const { return delay_samples_; }
  [[nodiscard]] double drift() const { return drift_.drift(); }
  /// Of the locked lag, or else of the best.
  [[nodiscard]] float score() const { return score_; }

 private:
  void whiten(dsp::ConstSpectrum mic, dsp::Spectrum whitened) const;
  [[nodiscard]] bool is_convincing(const CrossSpectra::Peak& peak);
  std::optional<double> find_jump(const CrossSpectra::Peak& peak);
  void lock(int lag);
  void follow(const CrossSpectra::Peak& peak);

  dsp::FrameFormat format_;
  CrossSpectra cross_;
  FineTimer timer_;
  DriftTracker drift_;
  /// The microphone's frames up to the next check, and which of them were not muted.
  dsp::Spectra whitened_;
  std::bitset<CrossSpectra::kFramesAtOnce> heard_;
  std::int64_t next_check_ = 0;
  /// The drift compensated so far, which is taken out of the microphone's phase.
  double drifted_samples_ = 0;

  bool locked_ = false;
  int lag_ = 0;
  float score_ = 0;
  std::optional<double> delay_samples_;
  int candidate_lag_ = 0;
  int candidate_checks_ = 0;
  int jump_checks_ = 0;

  // Times count frames by their weight, so that pauses do not age anything.
  float weight_ = 0;
  float weight_without_echo_ = 0;
  float weight_since_recent_ = 0;
  float weight_since_newer_ = 0;
  /// Drift is measured against the recent print. Jumps are found against the older one, since the
  /// newer may have been taken after the jump.
  Fingerprint recent_;
  Fingerprint newer_;
  Fingerprint older_;
  int hops_since_newer_ = 0;
  int hops_since_older_ = 0;
};

}  // namespace echocancel::align
