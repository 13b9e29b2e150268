#pragma once

#include <cmath>
#include <cstdint>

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
