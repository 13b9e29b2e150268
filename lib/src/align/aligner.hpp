#pragma once

#include <cstdint>

#include "align/break_watch.hpp"
#include "align/delay_tracker.hpp"
#include "align/duplicate_channels.hpp"
#include "align/interpolator.hpp"
#include "align/leak_watch.hpp"
#include "align/mic_choice.hpp"
#include "align/reference_buffer.hpp"
#include "dsp/buffers/working_set.hpp"
#include "dsp/exchange/echo_belief.hpp"
#include "dsp/exchange/realignment.hpp"
#include "dsp/exchange/reference_view.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"
#include "echocancel/stats.hpp"

namespace echocancel::align {

/// The first stage. It keeps the reference, and hands it on delayed so that its echo starts early
/// in the filter and stays there.
class Aligner {
 public:
  /// The aligner of a further way reads the first one's reference, and searches only nearby.
  enum class Way { kFirst, kFurther };

  explicit Aligner(const Config& config, Way way = Way::kFirst);

  void configure(const Config& config);
  void set_hint_ms(int delay_ms);
  /// Takes up the timeline and the hint of an aligner that it replaces.
  void continue_from(const Aligner& previous);

  /// For a further way: starts to look for an echo of `first`'s reference, so many hops late.
  void branch_from(const Aligner& first, int lag);
  /// Forgets what the search has seen of the echo that `other` covers, so as not to go there.
  void leave_to(const Aligner& other);
  /// Stands in for update() up to `frame`. Only the drift runs on.
  void skip_to(std::int64_t frame, dsp::EchoBelief belief);
  /// Comes between that and the next update().
  void wake();
  /// Takes over the paths that `other` remembers, to recall them at whatever delay they turn up.
  void copy_remembered(const Aligner& other) { tracker_.copy_remembered(other.tracker_); }

  ReferenceBuffer& buffer() { return buffer_; }
  /// How far past the microphone the next 100 ms of hops may read the reference.
  [[nodiscard]] std::int64_t look_ahead_samples() const;

  /// Takes the microphone's next frame, and says how the reference has moved for it.
  dsp::Realignment update(const dsp::Frames& mic, const dsp::EchoBelief& belief);

  /// Of that frame.
  [[nodiscard]] const dsp::DelayEvidence& evidence() const { return evidence_; }

  /// Keeps the path in use, and returns the number by which a Realignment may recall it.
  int remember() { return tracker_.remember(offset_samples_); }

  /// Aligns the reference for that frame, or for one `age` hops before it.
  const dsp::Frames& read(int age);

  /// After read(0).
  [[nodiscard]] dsp::ReferenceView view() const;

  /// Whether the aligned reference of this frame is more than a pause.
  [[nodiscard]] bool sounding() const;

  /// Whether playback has just resumed at a time that read() has passed, and given as silence.
  [[nodiscard]] bool resumed_late() const;

  /// Whether the microphone has been found in the reference.
  [[nodiscard]] bool has_leak() const {
    return leaks_.has_sidetone() || leaks_.crosstalk_power() > 0;
  }
  [[nodiscard]] const ReferenceSpectra& spectra() const { return spectra_; }
  /// The range of the search in hops, and the most that it ever spans.
  [[nodiscard]] int first_lag() const { return first_lag_; }
  [[nodiscard]] int last_lag() const { return last_lag_; }
  [[nodiscard]] int capacity_lags() const { return capacity_lags_; }
  [[nodiscard]] std::int64_t frame() const { return frame_; }
  /// The delay that the reference is given.
  [[nodiscard]] double offset_samples() const { return offset_samples_; }

  /// Fills in the reference's presence, the drift and, by `stats.delay_locked`, the delay.
  void describe(Stats& stats) const;

 private:
  [[nodiscard]] int assumed_delay_samples() const;
  [[nodiscard]] std::optional<double> found_delay_samples() const;
  /// Of the echo that it has located, or that it has branched off for.
  [[nodiscard]] std::optional<int> covered_lag() const;
  void choose_range();
  void analyse_reference();
  void watch_reference();
  dsp::ResumedPlayback watch_for_resumption();
  bool watch_for_leak(const dsp::Frames& mic, int channel);
  /// The reference holds the talker, and no echo of it is known.
  [[nodiscard]] bool withholds_reference() const {
    return leaks_.has_sidetone() && !tracker_.delay_samples();
  }
  /// Of the hop that has just been read.
  [[nodiscard]] bool is_only_crosstalk() const;
  void search(const dsp::Frames& mic, dsp::Realignment& realignment);
  [[nodiscard]] bool echo_within_reach() const;
  int hops_off_centre(bool starts_early);

  /// Of larger buffers a frame uses only a part.
  dsp::WorkingSet working_set_{4096};
  dsp::FrameFormat format_;
  int capacity_lags_;
  bool auto_delay_ = true;
  int delay_ms_ = 0;
  int hint_ms_ = 0;

  ReferenceBuffer buffer_;
  /// That buffer, or the first way's.
  const ReferenceBuffer* reference_ = &buffer_;
  /// Where a further way was found.
  std::optional<int> branch_lag_;
  ReferenceSpectra spectra_;
  DelayTracker tracker_;
  MicChoice mic_choice_;
  BreakWatch breaks_;
  LeakWatch leaks_;
  Interpolator interpolator_;
  DuplicateChannels duplicates_;
  dsp::Stft stft_;
  dsp::Rows hop_;
  dsp::Frames aligned_;

  std::int64_t frame_ = -1;
  /// The delay given to the reference at the end of this frame, and how much each hop adds to it.
  double offset_samples_ = 0;
  double drift_samples_ = 0;
  /// The search has followed the echo this far from where it was told to look.
  int slid_lags_ = 0;
  int first_lag_ = 0;
  int last_lag_ = 0;
  /// How far the reference has lately been ahead of the microphone, at the least.
  std::int64_t lead_samples_ = 0;
  int hops_since_presence_;
  int hops_since_sound_;
  bool located_ = false;
  bool cancelled_ = false;
  dsp::DelayEvidence evidence_;
};

}  // namespace echocancel::align
