#pragma once

#include <cstdint>
#include <cstdlib>
#include <optional>

#include "session/timing.hpp"

namespace echocancel::session {

/// Finds what takes playback's times to the microphone's, whatever their clocks are.
class ClockOffset {
 public:
  /// Each new offset is a jump of the delay, which is worth it only while no echo is being
  /// followed.
  enum class Echo : std::uint8_t { kFollowed, kSought, kOver };

  /// `played` is of about the microphone's time `mic_ns`.
  void follow(const Moment& played, const TimeBase& mic_base, std::int64_t mic_ns, Echo echo) {
    const bool agree = played.base.owner == mic_base.owner || played.base.clock == nullptr;
    if (!agree && played.base.clock != mic_base.clock && !played.now_ns) return;
    measured_ = !agree && played.base.clock != mic_base.clock;
    const std::int64_t offset_ns = agree       ? 0
                                   : measured_ ? mic_ns - played.now_ns.value_or(0)
                                               : played.base.zero_ns - mic_base.zero_ns;
    if (measured_ && played.base == played_base_ && mic_base == mic_base_) {
      if (std::abs(offset_ns - ns_) < kToleranceNs) return off_since_ns_.reset();
      off_since_ns_ = off_since_ns_.value_or(mic_ns);
      const bool is_due = echo == Echo::kSought && mic_ns - *off_since_ns_ >= kWaitNs;
      if (!is_due && echo != Echo::kOver) return;
    }
    played_base_ = played.base;
    mic_base_ = mic_base;
    off_since_ns_.reset();
    ns_ = offset_ns;
  }

  [[nodiscard]] std::int64_t ns() const { return ns_; }
  /// The two have different clocks, which may drift.
  [[nodiscard]] bool measured() const { return measured_; }

 private:
  /// The offset between two clocks is measured again only if it is this far off.
  static constexpr std::int64_t kToleranceNs = 200 * kMillisecondNs;
  static constexpr std::int64_t kWaitNs = 500 * kMillisecondNs;

  TimeBase played_base_;
  TimeBase mic_base_;
  std::int64_t ns_ = 0;
  bool measured_ = false;
  std::optional<std::int64_t> off_since_ns_;
};

}  // namespace echocancel::session
