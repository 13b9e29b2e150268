#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <utility>

#include "session/timing.hpp"

namespace echocancel::session {

/// Playback whose clock is fast gets further and further ahead of the microphone, and would in the
/// end lie after its own echo. The canceller follows that only while it hears the echo. This finds
/// the same drift from how much playback waits.
class LeadWatch {
 public:
  /// Takes how far the playback reaches past the microphone. Returns how much earlier to move it.
  /// If it `doubts_stamps`, the whole lead is moved once. Playback that lies too early does no
  /// harm, since the delay search reaches far after it.
  std::int64_t follow(std::int64_t mic_ns, std::int64_t lead_ns, bool may_move,
                      bool doubts_stamps) {
    if (!window_start_ns_) window_start_ns_ = mic_ns;
    least_ns_ = std::min(least_ns_, lead_ns);
    if (std::abs(mic_ns - *window_start_ns_) < kWindowNs) return 0;
    window_start_ns_ = mic_ns;
    const std::int64_t least_ns = std::exchange(least_ns_, kForeverNs);
    const std::int64_t growth_ns = least_ns - std::exchange(last_least_ns_, least_ns);
    if (std::abs(growth_ns) < kLeastRefillNs) {
      excess_ns_ = std::max<std::int64_t>(excess_ns_ + growth_ns, 0);
    }
    possible_ns_ += kWindowNs / 1'000'000 * kMostDriftPpm;
    if (doubts_stamps && may_move && !std::exchange(has_doubted_, true) &&
        least_ns < kMostDoubtedNs) {
      excess_ns_ = possible_ns_ = std::max<std::int64_t>(least_ns, 0);
    }
    const std::int64_t move_ns = std::min(excess_ns_, possible_ns_);
    if (!may_move || move_ns < kLeastMoveNs) return 0;
    excess_ns_ -= move_ns;
    possible_ns_ -= move_ns;
    last_least_ns_ -= move_ns;
    return move_ns;
  }

 private:
  /// Blocks come and go, so the lead counts by its least in this time.
  static constexpr std::int64_t kWindowNs = 2 * kSecondNs;
  /// A lead that changes by this much at once was changed by the application.
  static constexpr std::int64_t kLeastRefillNs = 200 * kMillisecondNs;
  static constexpr std::int64_t kMostDriftPpm = 600;
  /// A third of how early the delay search can find an echo.
  static constexpr std::int64_t kLeastMoveNs = 20 * kMillisecondNs;
  /// Stamps that are further ahead were not believed in the first place.
  static constexpr std::int64_t kMostDoubtedNs = 1100 * kMillisecondNs;

  bool has_doubted_ = false;
  std::optional<std::int64_t> window_start_ns_;
  std::int64_t least_ns_ = kForeverNs;
  std::int64_t last_least_ns_ = kForeverNs;
  std::int64_t excess_ns_ = 0;
  /// What drift could have added, less the moves so far.
  std::int64_t possible_ns_ = 0;
};

}  // namespace echocancel::session
