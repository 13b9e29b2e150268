#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "echocancel/canceller.hpp"
#include "session/planner.hpp"

namespace echocancel::session {

/// Reads each source's placed playback at the microphone's rate, into the canceller and into the
/// dump. A sample counts the microphone's time, and a position the canceller's own samples.
class Feeder {
 public:
  Feeder(const Plan& plan, const std::unique_ptr<Canceller>& canceller);

  /// The sample at position 0.
  [[nodiscard]] std::int64_t origin_sample() const { return origin_sample_; }
  /// Reads all playback anew, for a new canceller or a jump of the microphone's time.
  void start_at(std::int64_t origin_sample);
  /// Before the plan becomes `next`.
  void hand_on_to(const Plan& next);

  /// Gives the canceller what it wants of one source for so many more samples. Returns false if
  /// some of that has yet to come. Playback that has `ended` is silent from its end on.
  bool supply(Source& source, std::size_t mic_samples, bool ended);
  /// The canceller's number for the source's newest audio.
  [[nodiscard]] int number_of(const Source& source) const;

  /// Takes the microphone's audio, just before the canceller does.
  void dump_mic(std::span<const float> values);
  /// Gives the dump the playback for all but the newest so many samples, which may still come.
  void dump_playback(std::int64_t samples_to_leave);

 private:
  struct Progress {
    /// The position up to which the canceller has it.
    std::int64_t end = 0;
    int hint_ms = 0;
    bool in_dump = false;
  };

  [[nodiscard]] int rate_hz() const { return canceller_->config().sample_rate_hz; }
  [[nodiscard]] std::int64_t position_at(std::int64_t time_ns) const;
  [[nodiscard]] std::int64_t oldest_position() const;
  void go_back(int number, std::int64_t position);
  void push(int number, std::int64_t end);
  /// Into `values_`. Returns false if it is silence.
  bool read(const Plan::Feed& feed, std::int64_t position, int samples);
  void dump_block(int samples);

  const Plan& plan_;
  const std::unique_ptr<Canceller>& canceller_;
  std::int64_t origin_sample_ = 0;
  std::array<Progress, kMaxSources> progress_{};
  /// The microphone's samples that the dump has no playback for yet.
  std::int64_t undumped_samples_ = 0;
  std::vector<float> values_;
};

}  // namespace echocancel::session
