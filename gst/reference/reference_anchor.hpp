#pragma once

#include <cstdint>
#include <optional>

#include "reference/route.hpp"

namespace echocancel::gst {

/// Where a buffer's own time comes from.
enum class Timing {
  kStamped,  ///< A running time, though it may be another pipeline's.
  kSpaced,   ///< Timestamps that say only how far the buffers are apart.
  kCounted,  ///< The samples before it.
};

/// Decides whether a live reference's times can be believed. Those that cannot, such as another
/// pipeline's, are shifted so that the reference lies where the microphone was when it arrived.
class ReferenceAnchor {
 public:
  /// How far the reference may run ahead, as a speech synthesiser's burst does.
  static constexpr std::int64_t kMaxLeadNs = 60'000'000'000;

  /// `playback_latency_ns` is how long after its time a buffer may still be played.
  void follow_microphone(std::int64_t time_ns, std::int64_t playback_latency_ns);
  void forget_microphone() { mic_ns_.reset(); }
  void forget_reference() { stream_ = {}; }

  /// Takes the next buffer's own times. Returns whether shift_ns() has changed for it.
  bool place(std::int64_t start_ns, std::int64_t end_ns, Timing timing, Route route);
  [[nodiscard]] std::int64_t shift_ns() const { return stream_.shift_ns; }

  /// How far the shifted reference has been played at `now_ns`, or at the microphone's time if
  /// that is later.
  [[nodiscard]] std::optional<std::int64_t> played_until_ns(
      Route route, std::optional<std::int64_t> now_ns) const;
  /// The time, before the shift, that a sink on the clock is playing. Nothing if there is none.
  [[nodiscard]] std::optional<std::int64_t> playhead_ns(Route route) const;

 private:
  struct Stream {
    std::optional<std::int64_t> first_start_ns;
    std::optional<std::int64_t> judged_end_ns;    // Shifted.
    std::optional<std::int64_t> furthest_end_ns;  // Shifted.
    bool had_stamps = false;
    bool shares_time_base = false;
    std::int64_t first_shift_ns = 0;
    std::int64_t shift_ns = 0;
  };

  [[nodiscard]] std::int64_t first_shift_ns(std::int64_t start_ns, Timing timing,
                                            std::int64_t mic_ns);
  [[nodiscard]] std::int64_t next_shift_ns(std::int64_t start_ns, Timing timing, Route route,
                                           std::int64_t mic_ns);
  [[nodiscard]] bool is_in_time(std::int64_t start_ns, std::int64_t mic_ns) const;

  std::optional<std::int64_t> mic_ns_;
  std::int64_t latency_ns_ = 0;
  Stream stream_;
};

}  // namespace echocancel::gst
