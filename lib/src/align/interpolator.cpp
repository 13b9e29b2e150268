#include "align/interpolator.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace echocancel::align {
namespace {

constexpr int kTaps = 2 * Interpolator::kReach + 1;

/// `delay` is less than a sample either way.
std::array<float, kTaps> taps_for(double delay) {
  constexpr int kReach = Interpolator::kReach;
  // Zero would be 0 / 0 at the middle tap.
  const float fraction = std::abs(delay) < 1e-6 ? 1e-6F : static_cast<float>(delay);
  const float sine = std::sin(std::numbers::pi_v<float> * fraction) / std::numbers::pi_v<float>;
  std::array<float, kTaps> taps{};
  dsp::for_each(kTaps, [=, tap = taps.data()](int i) {
    const float time = static_cast<float>(i - kReach) + fraction;
    // A polynomial close to Blackman's window.
    const float window = dsp::square(dsp::square(1 - dsp::square(time / (kReach + 1))));
    tap[i] = ((i - kReach) % 2 == 0 ? sine : -sine) / time * window;
  });
  return taps;
}

ECHOCANCEL_INLINE inline float filtered(const std::array<float, kTaps>& taps, const float* in) {
  // Three sums, so that each waits less for its last term.
  std::array<float, 3> sums{};
#pragma GCC unroll 33
  for (int i = 0; i < kTaps; ++i) sums[i % 3] += taps[i] * in[i];
  return sums[0] + sums[1] + sums[2];
}

}  // namespace

Interpolator::Interpolator(int hop) : hop_(hop), samples_(dsp::padded(hop) + kTaps) {}

void Interpolator::read(const ReferenceBuffer& reference, int channel, std::int64_t position,
                        double first_delay, double last_delay, float* out) {
  const double whole = std::round((first_delay + last_delay) / 2);
  position -= static_cast<std::int64_t>(whole);
  if (first_delay == whole && last_delay == whole) {
    reference.read(channel, position, hop_, out);
    return;
  }
  reference.read(channel, position - kReach, hop_ + 2 * kReach, samples_.data());
  if (first_delay == last_delay) {
    dsp::for_each(hop_, [out, taps = taps_for(first_delay - whole), in = samples_.data()](int n) {
      out[n] = filtered(taps, in + n);
    });
    return;
  }
  dsp::for_each(hop_, [out, first_taps = taps_for(first_delay - whole),
                       last_taps = taps_for(last_delay - whole), in = samples_.data(),
                       slope = 1 / static_cast<float>(hop_)](int n) {
    const float first = filtered(first_taps, in + n);
    out[n] = first + slope * static_cast<float>(n) * (filtered(last_taps, in + n) - first);
  });
}

}  // namespace echocancel::align
