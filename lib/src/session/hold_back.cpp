#include "session/hold_back.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace echocancel::session {
namespace {

// Each change of the latency may make a sink skip, so it moves in steps and falls slowly.
constexpr std::int64_t kStepNs = 10'000'000;
constexpr std::int64_t kPeriodNs = 20'000'000'000;
// A reference that is silent for this much longer than the longest wait has stopped.
constexpr std::int64_t kStopMarginNs = 100'000'000;

// The filter begins up to this long before the echo's strongest arrival, if it has the reference.
constexpr double kMostMarginMs = 30;
constexpr double kWantedMarginMs = 20;
constexpr double kPatienceSeconds = 1.5;
// A stall on the way to a sink delays its echo too, and more latency would make the sink skip.
constexpr int kForgivenBuffersWhenPlayed = 25;

std::int64_t ms_to_ns(double time_ms) { return std::llround(time_ms * 1e6); }

}  // namespace

bool echo_is_overdue(const Stats& stats) {
  return !stats.delay_locked && stats.unlocked_reference_seconds > kPatienceSeconds;
}

std::int64_t harmless_lateness_ns(double delay_ms) { return ms_to_ns(delay_ms - kMostMarginMs); }

Lags lags_for(const Config& config, const Stats& stats, Route route, int playback_latency_ms,
              std::int64_t reach_ns) {
  const bool known = stats.delay_locked || !config.auto_delay;
  const bool overdue = !known && echo_is_overdue(stats);
  const int forgiven = route == Route::kNotPlayed ? 0 : kForgivenBuffersWhenPlayed;
  if (!known && route != Route::kNotPlayed) {
    // A sink plays it only once it has passed, so it is late only if it came by a slower way.
    const bool suspect = route == Route::kPlayedOnClock && overdue;
    const std::int64_t lag_ns = ms_to_ns(suspect ? playback_latency_ms : kMaxDelayMs);
    return {lag_ns, lag_ns - ms_to_ns(kWantedMarginMs) - reach_ns, forgiven};
  }
  const double delay_ms = config.auto_delay && known ? stats.delay_ms : config.delay_ms;
  const double allowed_ms = std::max(delay_ms - kMostMarginMs, std::min(delay_ms, 0.0));
  double wanted_ms = std::min(allowed_ms, delay_ms - kWantedMarginMs);
  if (overdue) wanted_ms = std::min<double>(wanted_ms, kMinDelayMs);
  return {ms_to_ns(allowed_ms), ms_to_ns(wanted_ms) - reach_ns, forgiven};
}

std::int64_t HoldBack::update(const Situation& now) {
  if (std::exchange(reference_end_ns_, now.reference_end_ns) != now.reference_end_ns) {
    const bool was_late = last_lag_ns_ && !now.reference_skipped;
    late_buffers_ = was_late ? std::min(late_buffers_, now.lags.forgiven_buffers) + 1 : 0;
    if (was_late && late_buffers_ > now.lags.forgiven_buffers)
      note_lag(*last_lag_ns_, now.mic_end_ns);
    advanced_at_ns_ = now.mic_end_ns;
  }
  if (!now.reference_end_ns || now.mic_end_ns - advanced_at_ns_ > now.most_ns + kStopMarginNs) {
    last_lag_ns_.reset();
    peak_lags_ns_ = {};
    return latency_ns_ = 0;
  }
  const std::int64_t lag_ns = now.mic_end_ns - *now.reference_end_ns;
  last_lag_ns_ = lag_ns > now.lags.allowed_ns ? std::optional(lag_ns) : std::nullopt;
  const std::optional<std::int64_t> peak_ns = std::max(peak_lags_ns_[0], peak_lags_ns_[1]);
  if (!peak_ns || *peak_ns <= now.lags.allowed_ns) return latency_ns_ = 0;
  const std::int64_t steps = (*peak_ns - now.lags.wanted_ns + kStepNs - 1) / kStepNs;
  latency_ns_ = std::min(steps * kStepNs, now.most_ns);
  return std::clamp<std::int64_t>(lag_ns - now.lags.wanted_ns, 0, now.most_ns);
}

void HoldBack::note_lag(std::int64_t lag_ns, std::int64_t mic_ns) {
  if (!peak_lags_ns_[0] || mic_ns - period_start_ns_ > kPeriodNs) {
    peak_lags_ns_ = {lag_ns, peak_lags_ns_[0]};
    period_start_ns_ = mic_ns;
  }
  peak_lags_ns_[0] = std::max(peak_lags_ns_[0], std::optional(lag_ns));
}

}  // namespace echocancel::session
