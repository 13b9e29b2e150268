#include "chain/source.hpp"

#include <algorithm>

namespace echocancel {
namespace {

/// An echo that has been found may return at any delay up to this.
constexpr double kLikelyDelayMs = 1000;
/// How long a room may ring after the echo's peak.
constexpr int kRoomRingsMs = 500;

}  // namespace

Source::Source(const Config& config)
    : format_(config.sample_rate_hz), lane_(config), sounds_(format_) {}

bool Source::goes_with(const Source& other) const noexcept {
  const Config& own = config();
  const Config& next = other.config();
  return next.sample_rate_hz == own.sample_rate_hz && next.mic_channels == own.mic_channels &&
         next.separation == own.separation && delay_hops(next) == delay_hops(own);
}

bool Source::watch(std::int64_t position) {
  sounds_.watch(buffer(), position);
  const std::int64_t quiet_samples =
      sounds_.quiet_samples() - format_.samples_in(std::max(kRoomRingsMs, config().tail_length_ms));
  if (quiet_samples < format_.samples_in(kLikelyDelayMs)) return true;
  if (quiet_samples > format_.samples_in(2 * kMaxDelayMs)) return false;
  const Stats stats = lane_.stats();
  return quiet_samples <
         format_.samples_in(stats.delay_ms + (stats.delay_locked ? 0 : kMaxDelayMs));
}

}  // namespace echocancel
