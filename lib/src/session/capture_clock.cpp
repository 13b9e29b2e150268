#include "session/capture_clock.hpp"

#include <algorithm>

namespace echocancel::session {
namespace {

constexpr std::int64_t kWindowNs = 200'000'000;
constexpr std::int64_t kSteadyWithinNs = 15'000'000;

}  // namespace

std::optional<std::int64_t> CaptureClock::follow(std::int64_t now_ns, std::int64_t origin_ns) {
  if (windows_ > 0 && now_ns - window_start_ns_ < kWindowNs) {
    earliest_ns_[0] = std::min(earliest_ns_[0], origin_ns);
    return std::nullopt;
  }
  const auto [least_ns, most_ns] = std::ranges::minmax(earliest_ns_);
  const bool steady = windows_ >= std::ssize(earliest_ns_) && most_ns - least_ns < kSteadyWithinNs;
  earliest_ns_ = {origin_ns, earliest_ns_[0], earliest_ns_[1]};
  window_start_ns_ = now_ns;
  ++windows_;
  return steady ? std::optional(least_ns) : std::nullopt;
}

}  // namespace echocancel::session
