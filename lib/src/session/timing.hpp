// The words in which front ends say when audio is played and heard.
#pragma once

#include <cstdint>
#include <optional>

namespace echocancel::session {

/// Lets rescale() treat nanoseconds as one more sample rate.
inline constexpr int kNanosecondRateHz = 1'000'000'000;
inline constexpr std::int64_t kMillisecondNs = 1'000'000;
inline constexpr std::int64_t kSecondNs = kNanosecondRateHz;
/// Over 70 years. Times within it can be added and subtracted without overflow.
inline constexpr std::int64_t kForeverNs = std::int64_t{1} << 61;

/// The nearest sample at another rate.
constexpr std::int64_t rescale(std::int64_t samples, int from_rate_hz, int to_rate_hz) {
  const std::int64_t half = samples < 0 ? -from_rate_hz / 2 : from_rate_hz / 2;
  return samples / from_rate_hz * to_rate_hz +
         (samples % from_rate_hz * to_rate_hz + half) / from_rate_hz;
}

constexpr std::int64_t to_ns(std::int64_t samples, int rate_hz) {
  return rescale(samples, rate_hz, kNanosecondRateHz);
}

constexpr std::int64_t to_samples(std::int64_t time_ns, int rate_hz) {
  return rescale(time_ns, kNanosecondRateHz, rate_hz);
}

/// The rate and channel count of audio.
struct Shape {
  int rate_hz = 0;
  int channels = 0;

  bool operator==(const Shape&) const = default;
};

/// Live audio comes when it is due, so its arrival says something. A file's has only its times.
enum class Pace : std::uint8_t { kFile, kLive };

/// What a block says of its own time.
struct Stamp {
  std::optional<std::int64_t> time_ns{};
  /// It does not follow on from the block before, so even a small error counts.
  bool exact = false;
};

/// Whether the front end plays the reference, and when. A later value says more than an earlier.
enum class Route : std::uint8_t {
  kNotPlayed,      ///< It is a recording of what something else plays, such as a monitor's.
  kPlayedAtOnce,   ///< It is played as it comes.
  kPlayedOnClock,  ///< It is played one latency after its time.
};

/// What times are counted by. The pointers are only ever compared.
struct TimeBase {
  /// Times of one owner, such as a pipeline, agree whatever its clock is.
  const void* owner = nullptr;
  const void* clock = nullptr;
  /// What the clock shows at time 0.
  std::int64_t zero_ns = 0;

  bool operator==(const TimeBase&) const = default;
};

/// For playback whose times may not be the microphone's.
struct Moment {
  TimeBase base{};
  /// Nothing if there is no clock.
  std::optional<std::int64_t> now_ns{};
};

}  // namespace echocancel::session
