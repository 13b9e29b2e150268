#include "dsp/vector_fft.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace echocancel::dsp {
namespace {

Complex root_of_unity(int power, int order) {
  const double angle = -2 * std::numbers::pi * power / order;
  return {static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
}

constexpr Complex times_minus_j(Complex a) { return {a.im, -a.re}; }

[[gnu::always_inline]] inline std::array<Complex, 2> butterfly(Complex a, Complex b) {
  return {a + b, a - b};
}

[[gnu::always_inline]] inline std::array<Complex, 3> butterfly(Complex a, Complex b, Complex c) {
  const Complex even = a - 0.5F * (b + c);
  const Complex odd = 0.866025404F * times_minus_j(b - c);
  return {a + (b + c), even + odd, even - odd};
}

[[gnu::always_inline]] inline std::array<Complex, 4> butterfly(Complex a, Complex b, Complex c,
                                                               Complex d) {
  const Complex odd = times_minus_j(b - d);
  return {(a + c) + (b + d), (a - c) + odd, (a + c) - (b + d), (a - c) - odd};
}

[[gnu::always_inline]] inline std::array<Complex, 5> butterfly(Complex a, Complex b, Complex c,
                                                               Complex d, Complex e) {
  constexpr float kCos72 = 0.309016994F;
  constexpr float kCos144 = -0.809016994F;
  constexpr float kSin72 = 0.951056516F;
  constexpr float kSin144 = 0.587785252F;
  const Complex even1 = a + kCos72 * (b + e) + kCos144 * (c + d);
  const Complex even2 = a + kCos144 * (b + e) + kCos72 * (c + d);
  const Complex odd1 = times_minus_j(kSin72 * (b - e) + kSin144 * (c - d));
  const Complex odd2 = times_minus_j(kSin144 * (b - e) - kSin72 * (c - d));
  return {a + (b + e) + (c + d), even1 + odd1, even2 + odd2, even2 - odd2, even1 - odd1};
}

/// One butterfly on every lane. Its inputs and outputs are each a step apart.
template <int... kLeg>
[[gnu::always_inline]] inline void butterflies(ConstSpectrum in, int in_step, Spectrum out,
                                               int out_step, const Complex* twiddles,
                                               std::integer_sequence<int, kLeg...> /*legs*/) {
  for_lanes([=](int lane) {
    const auto result =
        butterfly((kLeg == 0 ? in[lane] : twiddles[kLeg] * in[kLeg * in_step + lane])...);
    (out.set(kLeg * out_step + lane, result[kLeg]), ...);
  });
}

}  // namespace

VectorFft::VectorFft(int size)
    : size_(size),
      rows_(size / kLanes),
      lane_roots_(1, kLanes * kLanes),
      row_twiddles_(1, size),
      work_(2, size) {
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int i = 0; i < kLanes; ++i) {
      lane_roots_[0].set(i * kLanes + lane, root_of_unity(i * lane, kLanes));
    }
    for (int row = 0; row < rows_; ++row) {
      row_twiddles_[0].set(row * kLanes + lane, root_of_unity(row * lane, size));
    }
  }
  int done = 1;
  for (const int radix : {5, 3, 4, 2}) {
    for (; rows_ / done % radix == 0; done *= radix) {
      Pass& pass = passes_.emplace_back(Pass{radix, done, {}});
      for (int i = 0; i < done * radix; ++i) {
        pass.twiddles.push_back(root_of_unity(i / radix * (i % radix), done * radix));
      }
    }
  }
}

void VectorFft::transform_lanes(const float* samples, Spectrum out) const {
  vectorised([=, rows = rows_, roots = lane_roots_[0], twiddles = row_twiddles_[0]] {
    for (int row = 0; row < rows; ++row) {
      for_lanes([=](int lane) {
        Complex even;
        Complex odd;
#pragma GCC unroll 8
        for (int i = 0; i < kLanes; i += 2) {
          even = even + samples[i * rows + row] * roots[i * kLanes + lane];
          odd = odd + samples[(i + 1) * rows + row] * roots[(i + 1) * kLanes + lane];
        }
        out.set(row * kLanes + lane, (even + odd) * twiddles[row * kLanes + lane]);
      });
    }
  });
}

/// One pass of Stockham's self-sorting transform, across rows.
template <int kRadix>
void VectorFft::run(const Pass& pass, ConstSpectrum in, Spectrum out) const {
  vectorised([=, legs_apart = rows_ / kRadix, done = pass.done, twiddles = pass.twiddles.data()] {
    for (int first = 0; first < legs_apart; first += done) {
      for (int i = 0; i < done; ++i) {
        butterflies(in.from((first + i) * kLanes), legs_apart * kLanes,
                    out.from((first * kRadix + i) * kLanes), done * kLanes,
                    twiddles + std::ptrdiff_t{i} * kRadix,
                    std::make_integer_sequence<int, kRadix>());
      }
    }
  });
}

ConstSpectrum VectorFft::transform(const float* samples) {
  Spectrum in = work_[0];
  Spectrum out = work_[1];
  transform_lanes(samples, in);
  for (const Pass& pass : passes_) {
    if (pass.radix == 2) run<2>(pass, in, out);
    if (pass.radix == 3) run<3>(pass, in, out);
    if (pass.radix == 4) run<4>(pass, in, out);
    if (pass.radix == 5) run<5>(pass, in, out);
    std::swap(in, out);
  }
  return in;
}

void VectorFft::forward(const float* samples, Spectrum spectrum) {
  copy(transform(samples), spectrum, size_ / 2 + 1);
}

/// By way of Hartley's transform, re - im, which is its own inverse.
void VectorFft::inverse(ConstSpectrum spectrum, float* samples) {
  const int size = size_;
  for_each(size / 2, [=](int k) { samples[k] = spectrum.re[k] - spectrum.im[k]; });
  for_each(size / 2,
           [=](int k) { samples[size - 1 - k] = spectrum.re[k + 1] + spectrum.im[k + 1]; });
  samples[0] = spectrum.re[0];
  samples[size / 2] = spectrum.re[size / 2];
  const ConstSpectrum result = transform(samples);
  const float scale = 1.0F / static_cast<float>(size);
  for_each(size, [=](int i) { samples[i] = scale * (result.re[i] - result.im[i]); });
}

}  // namespace echocancel::dsp
