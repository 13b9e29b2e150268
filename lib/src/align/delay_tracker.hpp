#pragma once

#include <cstdint>
#include <optional>

#include "align/cross_spectra.hpp"
#include "align/drift_tracker.hpp"
#include "align/fingerprint.hpp"
#include "align/path_memory.hpp"
#include "align/reference_spectra.hpp"
#include "align/repeat_watch.hpp"
#include "align/shift_search.hpp"
#include "dsp/exchange/echo_belief.hpp"

namespace echocancel::align {

/// Finds the echo in the microphone and follows it. It needs no filter, so it serves every
/// algorithm alike.
class DelayTracker {
 public:
  struct Finding {
    /// An echo has been singled out in this frame.
    bool found = false;
    /// Its path is known, and lies this much later than it did.
    std::optional<double> shift_samples{};
    /// That path is a remembered one, and not the one in use.
    std::optional<int> recalled{};
  };

  DelayTracker(const dsp::FrameFormat& format, int capacity_lags);

  void set_range(int first_lag, int last_lag);
  /// What fits at this delay or sooner is sidetone.
  void set_sidetone_end(std::optional<int> delay_samples) { sidetone_end_samples_ = delay_samples; }
  /// Whether all loudspeakers play the same.
  void set_mono(bool is_mono) { is_mono_ = is_mono; }

  /// Lets the drift run on for a hop, with or without update().
  void advance(const dsp::EchoBelief& belief);

  /// The reference begins again with `frame`, perhaps at another delay.
  void expect_shift(std::int64_t frame);

  [[nodiscard]] const ShiftSearch& shifts() const { return shifts_; }

  /// Takes the microphone's `frame`, which is not muted.
  Finding update(dsp::ConstSpectrum mic, const ReferenceSpectra& reference, std::int64_t frame);

  /// Returns the path's number in memory().
  int remember(double offset_samples);
  [[nodiscard]] const PathMemory& memory() const { return memory_; }
  void copy_remembered(const DelayTracker& other) { memory_.copy_paths(other.memory_, drift_); }

  /// Where the echo was last found, if it ever was.
  [[nodiscard]] std::optional<double> delay_samples() const { return delay_samples_; }
  void forget_lags(int first_lag, int last_lag) { cross_.clear(first_lag, last_lag); }
  void forget_delay() { delay_samples_.reset(); }
  /// Drops the delay, the cross-spectra and the remembered paths.
  void forget_echo();
  [[nodiscard]] double drift() const { return drift_.drift(); }
  [[nodiscard]] bool repeats() const { return repeats_.repeats(); }
  // As in dsp::DelayEvidence.
  [[nodiscard]] float score() const { return score_; }
  [[nodiscard]] bool has_candidate() const { return has_candidate_; }
  [[nodiscard]] float match() const { return match_; }
  [[nodiscard]] float weight() const { return weight_; }

 private:
  [[nodiscard]] bool is_firm() const;
  [[nodiscard]] bool is_sidetone(double delay_samples) const;
  [[nodiscard]] bool path_missed() const { return holds_path_ && !path_heard_; }
  void choose_lags();
  std::optional<ShiftSearch::Shift> seek_shift(dsp::ConstSpectrum whitened,
                                               const ReferenceSpectra& reference,
                                               std::int64_t frame);
  Finding check(const ReferenceSpectra& reference, std::int64_t frame);
  CrossSpectra::Peak find_peak();
  [[nodiscard]] bool is_convincing(const CrossSpectra::Peak& peak);
  Finding identify(int lag);
  Finding take_back(int index);
  Finding follow_shift(const ShiftSearch::Shift& shift);
  void start_from(const Fingerprint& print, int later_lags);
  void lock(int lag);
  void follow(const CrossSpectra::Peak& peak);

  dsp::FrameFormat format_;
  CrossSpectra cross_;
  FineTimer timer_;
  DriftTracker drift_;
  PathMemory memory_;
  RepeatWatch repeats_;
  ShiftSearch shifts_;
  /// As last given to expect_shift().
  std::int64_t resumed_frame_ = 0;
  int first_lag_ = 0;
  int last_lag_ = -1;
  bool is_mono_ = true;
  std::optional<int> sidetone_end_samples_;
  /// The microphone's frames up to the next check, and which of them were not muted. One more row
  /// holds the newest with its drift left in.
  dsp::Spectra whitened_;
  std::bitset<CrossSpectra::kFramesAtOnce> heard_;
  std::int64_t next_check_ = 0;
  /// The drift compensated so far, which is taken out of the microphone's phase.
  double drifted_samples_ = 0;

  // As EchoState believes.
  bool is_present_ = false;
  bool located_ = false;
  bool holds_path_ = false;
  bool path_heard_ = false;
  bool cancelled_ = false;
  bool frame_cancelled_ = false;
  bool seeks_shift_ = false;

  int lag_ = 0;
  float score_ = 0;
  float match_ = 0;
  float mean_match_ = 0;
  /// The number of the path in use, while that has been heard ever since it was remembered.
  std::optional<int> path_;
  std::optional<double> delay_samples_;
  bool has_candidate_ = false;
  int candidate_lag_ = 0;
  int candidate_checks_ = 0;
  /// For so long, a path that has ceased to explain the microphone is sought nearby.
  int missed_hops_left_ = 0;

  // Times count frames by their weight, so that pauses do not age anything.
  float weight_ = 0;
  /// The recent peak of the reference's weight, which says how much of the band it fills.
  float usual_weight_ = 1;
  float weight_since_mismatch_ = 0;
  float weight_since_print_ = 0;
  /// Of frames that did not match the print, since the filter last heard its path.
  float unmatched_weight_ = 0;
  /// Of the path in use. Drift and jumps are measured against it.
  Fingerprint print_;
};

}  // namespace echocancel::align
