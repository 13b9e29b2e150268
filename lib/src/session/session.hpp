#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "echocancel/canceller.hpp"
#include "session/audio_view.hpp"
#include "session/capture_clock.hpp"
#include "session/feeder.hpp"
#include "session/notes.hpp"
#include "session/planner.hpp"

namespace echocancel::session {

constexpr int kStepsPerSecond = 100;

/// One call: its playback and its capture, each with or without times. Every front end is a shell
/// around this.
///
/// Any thread may use the planner, which alone allocates. Each source has one writer at a time, and
/// all else is for the capture's thread. Neither of those two ever waits for the other.
class Session {
 public:
  /// Gives nanoseconds. One that stands still makes the output depend on the calls alone.
  using Clock = std::function<std::int64_t()>;
  static std::int64_t steady_time_ns();

  explicit Session(Clock clock = steady_time_ns,
                   Planner::Builder builder = Planner::Builder::kCaller);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  Planner& planner() { return planner_; }

  /// Takes what goes to a loudspeaker, in the source's shape. If the source has no room, its oldest
  /// audio goes.
  void playback(Source& source, const AudioView& audio, std::size_t samples,
                const Cue& cue = {}) const noexcept;

  /// Takes over what the planner has built. A new canceller is taken only if it `may_restart`, and
  /// the audio in the old one is then lost. Returns false if one is waiting for that.
  bool take_changes(bool may_restart) noexcept;
  [[nodiscard]] bool has_canceller() const { return canceller_ != nullptr; }
  /// The rest needs one.
  [[nodiscard]] const Canceller& canceller() const { return *canceller_; }

  /// Cleans a microphone that has no times, and never waits. `out` lags by the canceller's latency.
  /// `after_step` may look at the canceller as each step leaves it, and must not throw.
  void capture(const AudioView& mic, const AudioView& out, std::size_t samples,
               const std::function<void()>& after_step = {}) noexcept;

  /// How a microphone with times stands when more of it has come.
  struct Arrival {
    /// All that is not yet cleaned, and the newest part of that.
    std::size_t waiting_samples = 0;
    std::size_t new_samples = 0;
    Pace pace = Pace::kLive;
    TimeBase time_base{};
    /// How much longer than HoldBack::kMostNs it may wait for late playback.
    std::int64_t allowance_ns = 0;
  };

  /// The time, in samples, of the microphone's next audio.
  [[nodiscard]] std::int64_t time_sample() const;
  [[nodiscard]] std::int64_t time_ns() const;
  /// Makes ready for audio at another time. Returns the samples of silence to clean first, which
  /// bring the playback whose echo that audio holds into the filter.
  std::int64_t move_to(std::int64_t time_sample) noexcept;
  /// Returns how many of the newest samples to hold back, since their playback is late.
  std::size_t arrive(const Arrival& arrival) noexcept;
  /// The longest that it has lately had to hold back.
  [[nodiscard]] std::int64_t hold_back_ns() const;
  void forget_hold_back();

  /// Gives the canceller the playback for the next step, and for its latency after that. Returns
  /// false if a file's has yet to come.
  bool supply() noexcept;
  /// At most 10 ms.
  [[nodiscard]] std::size_t step_samples() const;
  /// No file is waited for until it says that it goes on.
  void stop_waiting() const;
  /// After supply(), cleans up to a step of `values` in place. Returns the result, which has
  /// output_channels() and starts where `values` does.
  std::span<float> clean_step(std::span<float> values) noexcept;

  std::optional<Event> next_event() { return canceller_->next_event(); }
  std::optional<Note> next_note() { return notes_.take(); }

  /// Drops all playback, also what has been played, and starts the microphone's time from 0.
  void forget_playback() noexcept;

  /// Null if there is none.
  [[nodiscard]] const std::shared_ptr<Dump>& dump() const { return plan_.dump; }
  /// Gives the dump all that has been cleaned.
  void flush_dump() noexcept { feeder_.dump_playback(0); }

 private:
  [[nodiscard]] int rate_hz() const { return canceller_->config().sample_rate_hz; }
  [[nodiscard]] Placer::Here here_for(const Source& source, const Stats& stats) const;
  [[nodiscard]] Stats stats_of(const Source& source) const;
  void admit(Source& source);
  /// A microphone with times has an `arrival`. Returns how long that has to wait for them.
  std::int64_t follow_live_sources(std::int64_t mic_end_ns, std::int64_t now_ns,
                                   const Arrival* arrival);
  void take(Change& change);

  Clock clock_;
  Planner planner_;

  // The capture's own.
  Plan plan_;
  std::unique_ptr<Canceller> canceller_;
  Feeder feeder_;
  CaptureClock capture_clock_;
  Notes notes_;
  std::vector<float> step_;
  TimeBase time_base_;
  Pace pace_ = Pace::kLive;
  /// As in Placer::Here.
  std::int64_t mic_ns_ = 0;
  std::int64_t unseen_ns_ = kForeverNs;
  std::optional<std::int64_t> mic_end_ns_;
};

}  // namespace echocancel::session
