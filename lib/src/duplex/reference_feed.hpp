#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "duplex/capture_clock.hpp"
#include "duplex/playback_queue.hpp"
#include "duplex/resampler.hpp"
#include "echocancel/canceller.hpp"

namespace echocancel::duplex {

/// Places playback on the microphone's timeline as a loudspeaker would play it: each block after
/// the one before, or at once if that has run out. But for queue(), it is for the capture's thread.
class ReferenceFeed {
 public:
  /// How far playback may run ahead, as a speech synthesiser's burst does.
  static constexpr int kMaxLeadSeconds = 60;

  ReferenceFeed(int channels, int reference_rate_hz, int mic_rate_hz);

  PlaybackQueue& queue() { return queue_; }
  [[nodiscard]] int rate_hz() const { return rate_hz_; }

  /// Gives the canceller what it wants for `mic_samples` more. Returns whether playback starts
  /// again here, so that its echo may have a new delay.
  bool supply(Canceller& canceller, std::size_t mic_samples, std::int64_t now_ns);

  /// For a new canceller.
  void reset();

 private:
  /// Playback with no gap in it.
  struct Stretch {
    std::int64_t start_position = 0;
    /// Where the sample at `read_` belongs.
    std::int64_t next_position = 0;
    /// The microphone's origin, as in CaptureClock, by which it was placed.
    std::int64_t origin_ns = 0;
    bool is_burst = false;
  };

  enum class Arrival : std::uint8_t {
    kFollowsOn,
    kAfterPause,
    /// Late, while there is no delay to lose by moving it to where it is in time.
    kSettling,
    /// So late that the filter goes without. Moving it costs a jump of the delay, but only once.
    kTooLate,
  };

  bool skip_what_was_missed(std::int64_t position, std::int64_t origin_ns);
  bool admit_new_playback(Canceller& canceller);
  [[nodiscard]] Arrival judge_arrival(const Canceller& canceller, const Stretch& stretch) const;
  [[nodiscard]] std::int64_t lead_samples(const Stretch& stretch, std::int64_t position) const;
  void push(Canceller& canceller, Stretch& stretch, std::size_t mic_samples);
  [[nodiscard]] std::int64_t samples_in(int duration_ms) const;
  [[nodiscard]] std::int64_t duration_ns(std::int64_t mic_samples) const;

  PlaybackQueue queue_;
  int rate_hz_;
  int mic_rate_hz_;
  std::vector<float> piece_;
  std::optional<Resampler> resampler_;  // None at equal rates.
  CaptureClock clock_;
  PlaybackQueue::State known_;
  std::int64_t read_ = 0;
  std::optional<Stretch> stretch_;
};

}  // namespace echocancel::duplex
