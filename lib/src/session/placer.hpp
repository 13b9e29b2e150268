#pragma once

#include <cstdint>
#include <optional>

#include "echocancel/config.hpp"
#include "echocancel/stats.hpp"
#include "session/anchor.hpp"
#include "session/clock_offset.hpp"
#include "session/hold_back.hpp"
#include "session/lead_watch.hpp"
#include "session/notes.hpp"
#include "session/runs.hpp"
#include "session/sample_clock.hpp"
#include "session/store.hpp"

namespace echocancel::session {

/// Places one store's playback in the microphone's time. For the capture's thread.
class Placer {
 public:
  /// Where the microphone is, and what is known of this playback.
  struct Here {
    const Config& config;
    Pace pace = Pace::kLive;
    TimeBase time_base{};
    /// Of the newest audio's start.
    std::int64_t mic_ns = 0;
    /// For how long before that there was no capture. kForeverNs at the first.
    std::int64_t unseen_ns = 0;
    int latency_ms = 0;
    /// Once it is locked.
    std::optional<double> delay_ms{};
    /// Its echo has been looked for long enough to be missed.
    bool echo_is_overdue = false;
  };

  explicit Placer(Store& store) : store_(store) {}

  [[nodiscard]] bool has_news() const { return store_.look() != known_; }
  [[nodiscard]] bool has_discard() const {
    return store_.look().discarded_marks != discarded_marks_;
  }
  /// Takes in what has been written and discarded.
  void admit(Here here, Notes& notes);
  /// Drops what the loudspeaker has not played by now.
  void stop(const Here& here);

  /// Whether it may lie after its own echo, since it goes by another clock or by no sink's.
  [[nodiscard]] bool may_be_ahead() const;
  /// Moves such playback back to its place, unless the canceller follows its echo.
  void trim_lead(const Here& here, std::int64_t mic_end_ns, Notes& notes);
  /// Takes the microphone's origin, as CaptureClock finds it. A microphone that `has_times` tells
  /// of its own losses.
  void skip_what_was_missed(std::int64_t mic_ns, std::int64_t origin_ns, bool has_times);

  /// How much of the microphone's newest audio has to wait for this playback.
  std::int64_t hold_back_ns(const Here& here, const Stats& stats, std::int64_t mic_end_ns,
                            std::int64_t most_ns);
  [[nodiscard]] std::int64_t hold_back_latency_ns() const { return hold_back_.latency_ns(); }
  void forget_hold_back() { hold_back_ = {}; }

  [[nodiscard]] const Runs& runs() const { return runs_; }
  /// From here on, the playback has yet to come or is paused.
  [[nodiscard]] std::optional<std::int64_t> end_ns() const;
  /// How far past a sample the playback has to reach for that to be resampled.
  [[nodiscard]] std::int64_t reach_ns(int mic_rate_hz) const;
  /// Fills `values` with what is played in one shape. Returns false if that is all silence.
  bool read(Shape shape, std::int64_t start_sample, std::span<float> values) const;
  /// The time from which on that has changed since the last call, or else kForeverNs.
  std::int64_t take_changed_ns();
  void forget_before(std::int64_t time_ns);
  /// Also what it has not yet taken in, if that is discarded.
  void forget_all();

 private:
  /// What starts afresh when playback is discarded.
  struct Stream {
    SampleClock clock;
    Anchor anchor;
    ClockOffset offset;
    LeadWatch lead;
    /// All that is added to its own times, before the anchor's shift.
    std::int64_t moved_ns = 0;
    /// The microphone's origin by which it was placed, if that was by its arrival.
    std::optional<std::int64_t> origin_ns;
    bool is_new = true;
  };

  void take(const Store::Mark& mark, const Here& here, Notes& notes);
  void follow_clock(const Moment& newest, const Here& here, Notes& notes);
  void add_unmarked_audio(std::int64_t end_index, const Here& here, Notes& notes);
  void add_audio(std::int64_t samples, const Cue& cue, const Here& here, Notes& notes);
  void add_live(Runs::Run run, Timing timing, bool replaces, const Here& here, Notes& notes);
  void discard(const Here& here, std::optional<std::int64_t> now_ns);
  void move_earlier(std::int64_t mic_ns, std::int64_t by_ns);
  [[nodiscard]] std::int64_t added_latency_ns(const Here& here) const;
  [[nodiscard]] std::int64_t latency_ns(const Here& here) const;
  [[nodiscard]] std::int64_t played_until_ns(const Here& here,
                                             std::optional<std::int64_t> now_ns = {}) const;

  Store& store_;
  Store::State known_;
  std::int64_t next_mark_ = 0;
  std::int64_t next_index_ = 0;
  std::int64_t discarded_marks_ = 0;
  /// The last mark of audio.
  Store::Mark audio_;
  Stream stream_;
  Runs runs_;
  std::optional<std::int64_t> paused_at_ns_;
  std::int64_t changed_ns_ = kForeverNs;
  HoldBack hold_back_;
  /// It has had a hole or an overlap since the hold-back last looked.
  bool skipped_ = false;
};

}  // namespace echocancel::session
