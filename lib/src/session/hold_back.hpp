#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "echocancel/config.hpp"
#include "echocancel/stats.hpp"
#include "session/timing.hpp"

namespace echocancel::session {

/// How far the reference may end behind the microphone.
struct Lags {
  /// Up to this it is on time.
  std::int64_t allowed_ns = 0;
  /// For a reference that is waited for anyway. It is less, to give the filter some room.
  std::int64_t wanted_ns = 0;
  /// So many late buffers in a row are put down to a stall.
  int forgiven_buffers = 0;
};

/// An echo that has not been found by now may come before its reference.
bool echo_is_overdue(const Stats& stats);

/// How late playback may come before the filter goes without it, if its echo has this delay.
std::int64_t harmless_lateness_ns(double delay_ms);

/// `reach_ns` is what resampling the reference takes.
Lags lags_for(const Config& config, const Stats& stats, Route route, int playback_latency_ms,
              std::int64_t reach_ns);

/// Decides how long a live microphone waits for a reference that comes after its echo. It counts
/// in the microphone's own audio, so it needs no clock.
class HoldBack {
 public:
  /// The most that it waits, unless the front end allows more.
  static constexpr std::int64_t kMostNs = 100'000'000;

  /// How things stand when a buffer of the microphone has come.
  struct Situation {
    std::int64_t mic_end_ns = 0;
    std::optional<std::int64_t> reference_end_ns;
    /// The reference has skipped since the last buffer, so what was missing was never coming.
    bool reference_skipped = false;
    Lags lags;
    std::int64_t most_ns = kMostNs;
  };

  /// Returns how much of the microphone's newest audio to leave unprocessed for now.
  std::int64_t update(const Situation& now);
  /// The most that it has lately needed to, in whole steps.
  [[nodiscard]] std::int64_t latency_ns() const { return latency_ns_; }

 private:
  void note_lag(std::int64_t lag_ns, std::int64_t mic_ns);

  std::optional<std::int64_t> reference_end_ns_;
  std::int64_t advanced_at_ns_ = 0;
  /// If it was too much. It counts only once the reference goes on, which may have stopped.
  std::optional<std::int64_t> last_lag_ns_;
  int late_buffers_ = 0;
  /// The most in this period and in the one before.
  std::array<std::optional<std::int64_t>, 2> peak_lags_ns_;
  std::int64_t period_start_ns_ = 0;
  std::int64_t latency_ns_ = 0;
};

}  // namespace echocancel::session
