#include "reference/reference_anchor.hpp"

#include <algorithm>

namespace echocancel::gst {
namespace {

// Well inside the delay search's range, which leaves the rest for the echo's own delay.
constexpr std::int64_t kMaxLatenessNs = 500'000'000;
// A count of samples that falls this far behind has missed some time.
constexpr std::int64_t kMaxCountedLatenessNs = 100'000'000;
// A sink that has run dry may write somewhat into the past, and no echo must precede its reference.
constexpr std::int64_t kDryMarginNs = 75'000'000;
// What a default queue holds. A stream that starts further ahead is on another time base.
constexpr std::int64_t kMaxStartLeadNs = 1'000'000'000;

}  // namespace

void ReferenceAnchor::follow_microphone(std::int64_t time_ns, std::int64_t playback_latency_ns) {
  mic_ns_ = time_ns;
  latency_ns_ = playback_latency_ns;
}

std::optional<std::int64_t> ReferenceAnchor::played_until_ns(
    Route route, std::optional<std::int64_t> now_ns) const {
  if (!mic_ns_) return std::nullopt;
  const bool waits = route == Route::kPlayedOnClock && stream_.had_stamps;
  return std::max(*mic_ns_, now_ns.value_or(*mic_ns_)) - (waits ? latency_ns_ : 0);
}

std::optional<std::int64_t> ReferenceAnchor::playhead_ns(Route route) const {
  if (!mic_ns_ || route != Route::kPlayedOnClock) return std::nullopt;
  return *mic_ns_ - latency_ns_ - stream_.shift_ns;
}

bool ReferenceAnchor::place(std::int64_t start_ns, std::int64_t end_ns, Timing timing,
                            Route route) {
  stream_.first_start_ns = stream_.first_start_ns.value_or(start_ns);
  stream_.had_stamps = stream_.had_stamps || timing == Timing::kStamped;
  if (!mic_ns_) return false;
  const std::int64_t old_shift_ns = stream_.shift_ns;
  stream_.shift_ns = stream_.judged_end_ns ? next_shift_ns(start_ns, timing, route, *mic_ns_)
                                           : first_shift_ns(start_ns, timing, *mic_ns_);
  stream_.judged_end_ns = end_ns + stream_.shift_ns;
  stream_.furthest_end_ns = std::max(stream_.furthest_end_ns, stream_.judged_end_ns);
  return stream_.shift_ns != old_shift_ns;
}

bool ReferenceAnchor::is_in_time(std::int64_t start_ns, std::int64_t mic_ns) const {
  return start_ns >= mic_ns - latency_ns_ - kMaxLatenessNs;
}

std::int64_t ReferenceAnchor::first_shift_ns(std::int64_t start_ns, Timing timing,
                                             std::int64_t mic_ns) {
  const bool in_time = timing == Timing::kStamped ? is_in_time(start_ns, mic_ns)
                                                  : start_ns >= mic_ns - kMaxCountedLatenessNs;
  // By its first buffer, since it may have run ahead before the microphone began.
  stream_.shares_time_base = in_time && stream_.first_start_ns <= mic_ns + kMaxStartLeadNs;
  return stream_.first_shift_ns = stream_.shares_time_base ? 0 : mic_ns - start_ns;
}

std::int64_t ReferenceAnchor::next_shift_ns(std::int64_t start_ns, Timing timing, Route route,
                                            std::int64_t mic_ns) {
  const std::int64_t shifted_ns = start_ns + stream_.shift_ns;
  const bool played = route != Route::kNotPlayed;
  if (timing == Timing::kCounted && played) {
    // A sink that has run dry plays the next unstamped buffer at once.
    const std::int64_t played_ns = played_until_ns(route, mic_ns).value_or(mic_ns);
    const bool dry = shifted_ns < played_ns - kDryMarginNs - kMaxCountedLatenessNs;
    return dry ? played_ns - kDryMarginNs - start_ns : stream_.shift_ns;
  }
  const std::int64_t max_jump_ns = stream_.shares_time_base ? kMaxLeadNs : kMaxStartLeadNs;
  // A sink whose timestamps have gone back drops the past at once, and plays on.
  const bool catches_up = route == Route::kPlayedOnClock && stream_.shares_time_base &&
                          is_in_time(stream_.furthest_end_ns.value_or(shifted_ns), mic_ns);
  const bool lost = (!is_in_time(shifted_ns, mic_ns) && !catches_up) ||
                    shifted_ns > std::max(mic_ns, stream_.judged_end_ns.value_or(0)) + max_jump_ns;
  const auto is_believable = [&](std::int64_t time_ns) {
    return is_in_time(time_ns, mic_ns) && time_ns <= mic_ns + kMaxStartLeadNs;
  };
  if (timing == Timing::kStamped && is_believable(start_ns) &&
      (lost || played || stream_.shares_time_base)) {
    stream_.shares_time_base = true;
    return stream_.first_shift_ns = 0;
  }
  // A reference that was only held up goes back to its place once it has caught up.
  if (timing != Timing::kCounted && is_believable(start_ns + stream_.first_shift_ns)) {
    return stream_.first_shift_ns;
  }
  return lost ? mic_ns - start_ns : stream_.shift_ns;
}

}  // namespace echocancel::gst
