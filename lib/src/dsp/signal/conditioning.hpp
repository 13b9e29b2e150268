#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

#include "dsp/buffers/rows.hpp"

// What keeps bad samples out of the filters.

namespace echocancel::dsp {

/// Float audio may pass full scale, but past 36 dB over it is garbage, like NaN.
inline constexpr float kMaxAmplitude = 64;

inline float sanitised(float sample) { return std::abs(sample) <= kMaxAmplitude ? sample : 0.0F; }

/// Writes `convert` of each sample of one of so many interleaved channels, sanitised.
template <class Out, class Convert>
void map_channel(const float* first, std::ptrdiff_t channels, int count, Out* out,
                 const Convert& convert) {
  // With a step that it knows, the compiler loads whole vectors.
  const auto with_step = [=](auto step) {
    for_each(count, [=](int i) { out[i] = convert(sanitised(first[i * step()])); });
  };
  if (channels == 1) return with_step([] { return 1; });
  if (channels == 2) return with_step([] { return 2; });
  with_step([=] { return channels; });
}

inline void take_channel(const float* first, std::ptrdiff_t channels, int count, float* out) {
  map_channel(first, channels, count, out, [](float sample) { return sample; });
}

/// Subtracts a two-pole mean of whole hops, with a corner under 2 Hz.
class DcBlocker {
 public:
  /// As a microphone opens, it follows an offset that dwarfs the sound at once. The decay would be
  /// learnt as the room's noise. A reference has to stay linear, for the filter's sake.
  static DcBlocker for_microphone() {
    DcBlocker blocker;
    blocker.settling_hops_ = kSettlingHops;
    return blocker;
  }

  /// `hop` is followed by zeros up to a multiple of kLanes. Digital silence stays as it is.
  void process(float* hop, int samples) {
    const std::optional<float> first = listen(hop, samples);
    if (!first) return;
    const float slope = (offset_ - *first) / static_cast<float>(samples);
    for_each(samples,
             [=, start = *first](int i) { hop[i] -= start + slope * static_cast<float>(i); });
  }

  /// Only follows the offset, and returns it as it is at the hop's start. Silence has none.
  std::optional<float> listen(const float* hop, int samples) {
    const int count = padded(samples);
    const float share = 1 / static_cast<float>(samples);
    const float mean = share * sum(count, [=](int i) { return hop[i]; });
    const bool is_silent = mean == 0 && energy(hop, count) == 0;
    if (settling_hops_ > 0 && (settling_hops_ < kSettlingHops || !is_silent)) --settling_hops_;
    if (is_silent) return std::nullopt;
    if (settling_hops_ > 0) {
      const float rise = 12 * share * sum(count, [=](int i) {
                           return hop[i] * (share * (static_cast<float>(i) + 0.5F) - 0.5F);
                         });
      const float sound = share * energy(hop, count) - square(mean) - square(rise) / 12;
      if (std::abs(mean) > kLeastSettledOffset && square(mean) > kOffsetOverSound * sound) {
        offset_ = first_pole_ = mean + rise / 2;
        return mean - rise / 2;
      }
    }
    const float first = offset_;
    follow(first_pole_, mean, kRate);
    follow(offset_, first_pole_, kRate);
    return first;
  }

 private:
  static constexpr float kRate = 0.1F;
  static constexpr int kSettlingHops = 30;
  static constexpr float kOffsetOverSound = 4;
  /// Less may be rumble, whose echo is cancelled only if both signals are filtered alike.
  static constexpr float kLeastSettledOffset = 0.01F;

  float first_pole_ = 0;
  float offset_ = 0;
  /// They run from the first sound on.
  int settling_hops_ = 0;
};

/// While it lives, this thread takes denormals for zero. Decaying state would else slow it tenfold.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(control()) { set_control(saved_ | kFlushBits); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
  ~FlushDenormals() { set_control(saved_); }

 private:
#if defined(__SSE__)
  static constexpr std::uint64_t kFlushBits = 0x8040;
  static std::uint64_t control() { return _mm_getcsr(); }
  static void set_control(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t kFlushBits = 1U << 24U;
  static std::uint64_t control() {
    std::uint64_t bits = 0;
    asm volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
  }
  static void set_control(std::uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
#else
  static constexpr std::uint64_t kFlushBits = 0;
  static std::uint64_t control() { return 0; }
  static void set_control(std::uint64_t /*bits*/) {}
#endif

  std::uint64_t saved_;
};

}  // namespace echocancel::dsp
