#include "dsp/vector_fft.hpp"

#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

#include "dsp/vector.hpp"

namespace echocancel::dsp {
namespace {

constexpr int kPoints = VectorFft::kPoints;

/// Each kLanes of rows are folded into one block: the sums of mirrored points, their differences,
/// and the alternating sum of all.
constexpr int kBlockFloats = (kPoints + 1) * kLanes;
constexpr unsigned folded_at(unsigned row) { return row / kLanes * kBlockFloats + row % kLanes; }

Complex root_of_unity(int power, int order) {
  const double angle = -2 * std::numbers::pi * power / order;
  return {static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
}

template <class C>
ECHOCANCEL_INLINE inline C times_minus_j(const C& a) {
  return {a.im, -a.re};
}

template <class C>
ECHOCANCEL_INLINE inline std::array<C, 2> butterfly(const C& a, const C& b) {
  return {a + b, a - b};
}

template <class C>
ECHOCANCEL_INLINE inline std::array<C, 3> butterfly(const C& a, const C& b, const C& c) {
  const C even = a - 0.5F * (b + c);
  const C odd = 0.866025404F * times_minus_j(b - c);
  return {a + (b + c), even + odd, even - odd};
}

template <class C>
ECHOCANCEL_INLINE inline std::array<C, 4> butterfly(const C& a, const C& b, const C& c,
                                                    const C& d) {
  const C odd = times_minus_j(b - d);
  return {(a + c) + (b + d), (a - c) + odd, (a + c) - (b + d), (a - c) - odd};
}

template <class C>
ECHOCANCEL_INLINE inline std::array<C, 5> butterfly(const C& a, const C& b, const C& c, const C& d,
                                                    const C& e) {
  constexpr float kCos72 = 0.309016994F;
  constexpr float kCos144 = -0.809016994F;
  constexpr float kSin72 = 0.951056516F;
  constexpr float kSin144 = 0.587785252F;
  const C even1 = a + kCos72 * (b + e) + kCos144 * (c + d);
  const C even2 = a + kCos144 * (b + e) + kCos72 * (c + d);
  const C odd1 = times_minus_j(kSin72 * (b - e) + kSin144 * (c - d));
  const C odd2 = times_minus_j(kSin144 * (b - e) - kSin72 * (c - d));
  return {a + (b + e) + (c + d), even1 + odd1, even2 + odd2, even2 - odd2, even1 - odd1};
}

/// One butterfly on every lane. Its inputs and outputs are each a step apart.
template <class V, bool kTwiddled, int... kLeg>
ECHOCANCEL_INLINE inline void butterflies(ConstSpectrum in, int in_step, Spectrum out, int out_step,
                                          const Complex* twiddles,
                                          std::integer_sequence<int, kLeg...> /*legs*/) {
  for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
    const auto result =
        butterfly((kTwiddled && kLeg > 0 ? load<V>(in, kLeg * in_step + lane) * twiddles[kLeg]
                                         : load<V>(in, kLeg * in_step + lane))...);
    (store(out, kLeg * out_step + lane, result[kLeg]), ...);
  }
}

}  // namespace

std::shared_ptr<const VectorFft> VectorFft::shared(int size) {
  static std::mutex mutex;
  static std::map<int, std::weak_ptr<const VectorFft>> by_size;
  const std::scoped_lock lock(mutex);
  std::shared_ptr<const VectorFft> transform = by_size[size].lock();
  if (!transform) by_size[size] = transform = std::make_shared<const VectorFft>(size);
  return transform;
}

VectorFft::VectorFft(int size)
    : size_(size),
      rows_(size / kPoints),
      point_roots_(kPoints, kLanes),
      row_twiddles_(1, rows_ * kLanes),
      middle_roots_(rows_, (rows_ + 1) / 2) {
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int i = 0; i < kPoints; ++i) {
      point_roots_[i][lane] = i <= kLanes ? root_of_unity(i * lane, kPoints).re
                                          : root_of_unity((i - kLanes) * lane, kPoints).im;
    }
    for (int row = 0; row < rows_; ++row) {
      row_twiddles_[0].set(row * kLanes + lane, root_of_unity(row * lane, size));
    }
  }
  for (int row = 0; row < rows_; ++row) {
    for (int i = 0; i < (rows_ + 1) / 2; ++i) {
      middle_roots_[row].set(i, root_of_unity(row * (kLanes + i * kPoints), size));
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

void VectorFft::fold(const float* samples, float* folded) const {
  // Whole vectors would reach past the samples' end, so those are read from a copy.
  std::array<float, kPoints> last{};
  const int last_start = size_ - kLanes;
  std::copy_n(samples + last_start, kLanes, last.begin());
  with_vectors([=, rows = rows_, tail = last.data()]<class V>() ECHOCANCEL_INLINE {
    for (int row = 0; row < rows; row += kWidth<V>) {
      const float* first = samples + row;
      float* out = folded + folded_at(row);
      store(out, load<V>(first));
      store(out + kLanes * kLanes, load<V>(first + kLanes * rows));
      V alternating = load<V>(first) + load<V>(first + kLanes * rows);
#pragma GCC unroll 15
      for (int i = 1; i < kLanes; ++i) {
        const int mirror = (kPoints - i) * rows + row;
        const V early = load<V>(first + i * rows);
        const V late =
            load<V>(mirror > last_start ? tail + (mirror - last_start) : samples + mirror);
        store(out + i * kLanes, early + late);
        store(out + (kLanes + i) * kLanes, early - late);
        alternating += i % 2 == 0 ? early + late : -(early + late);
      }
      store(out + kPoints * kLanes, alternating);
    }
  });
}

/// Several rows at a time, so that each root is loaded once for all of them.
void VectorFft::transform_points(const float* folded, Spectrum out) const {
  with_vectors([=, rows = rows_, roots = point_roots_[0],
                twiddles = row_twiddles_[0]]<class V>() ECHOCANCEL_INLINE {
    constexpr int kParts = kLanes / kWidth<V>;
    constexpr int kRows = kParts == 1 ? 8 : 4;
    const auto weigh = [&](int row, int first, int end, const auto& finish) ECHOCANCEL_INLINE {
      const float* points = folded + folded_at(row);
      V sums[kRows][kParts] = {};
      for (int i = first; i < end; ++i) {
#pragma GCC unroll 16
        for (int j = 0; j < kRows * kParts; ++j) {
          sums[j / kParts][j % kParts] += points[i * kLanes + j / kParts] *
                                          load<V>(roots + i * kLanes + j % kParts * kWidth<V>);
        }
      }
#pragma GCC unroll 16
      for (int j = 0; j < kRows * kParts; ++j) {
        if (row + j / kParts < rows)
          finish(row * kLanes + j * kWidth<V>, sums[j / kParts][j % kParts]);
      }
    };
    for (int row = 0; row < rows; row += kRows) {
      weigh(row, 0, kLanes + 1,
            [&](int at, const V& re) ECHOCANCEL_INLINE { store(out.re + at, re); });
      weigh(row, kLanes + 1, kPoints, [&](int at, const V& im) ECHOCANCEL_INLINE {
        store(out, at, ComplexOf<V>{load<V>(out.re + at), im} * load<V>(twiddles, at));
      });
    }
  });
}

void VectorFft::transform_middle_bin(const float* folded, Spectrum out) const {
  with_vectors([=, rows = rows_, alternating = folded + kPoints * kLanes, roots = middle_roots_[0],
                step = 2 * middle_roots_.stride()]<class V>() ECHOCANCEL_INLINE {
    for (int i = 0; i < (rows + 1) / 2; i += kWidth<V>) {
      ComplexOf<V> sum;
      for (int first = 0; first < rows; first += kLanes) {
        const float* values = alternating + folded_at(first);
        for (int row = first; row < std::min(first + kLanes, rows); ++row) {
          sum = sum + *values++ * load<V>(roots, row * step + i);
        }
      }
      store(out, i, sum);
    }
  });
}

/// One pass of Stockham's self-sorting transform, across rows.
template <int kRadix>
void VectorFft::run(const Pass& pass, ConstSpectrum in, Spectrum out) const {
  with_vectors([=, legs_apart = rows_ / kRadix, done = pass.done,
                twiddles = pass.twiddles.data()]<class V>() ECHOCANCEL_INLINE {
    constexpr auto kLegs = std::make_integer_sequence<int, kRadix>();
    for (int first = 0; first < legs_apart; first += done) {
      const ConstSpectrum from = in.from(first * kLanes);
      const Spectrum to = out.from(first * kRadix * kLanes);
      butterflies<V, false>(from, legs_apart * kLanes, to, done * kLanes, twiddles, kLegs);
      for (int i = 1; i < done; ++i) {
        butterflies<V, true>(from.from(i * kLanes), legs_apart * kLanes, to.from(i * kLanes),
                             done * kLanes, twiddles + std::ptrdiff_t{i} * kRadix, kLegs);
      }
    }
  });
}

void VectorFft::unfold(ConstSpectrum rows, ConstSpectrum middle, Spectrum spectrum) const {
  with_vectors([=, count = rows_]<class V>() ECHOCANCEL_INLINE {
    for (int row = 0; 2 * row < count; ++row) {
      const Spectrum out = spectrum.from(row * kPoints);
      for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
        store(out, lane, load<V>(rows, row * kLanes + lane));
      }
      out.set(kLanes, middle[row]);
      if (2 * row + 1 == count) break;
      for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
        const auto mirror = load<V>(rows, (count - row) * kLanes - kWidth<V> - lane);
        store(out, kLanes + 1 + lane, ComplexOf<V>{reversed(mirror.re), -reversed(mirror.im)});
      }
    }
  });
}

void VectorFft::forward(const float* samples, Spectrum spectrum) const {
  alignas(64) std::array<float, folded_at(kMostRows + kLanes)> folded;
  alignas(64) std::array<float, std::size_t{4} * kMostRows * kLanes> work;
  alignas(64) std::array<float, kMostRows> middle_bins;
  const std::size_t part = rows_ * kLanes;
  Spectrum in{work.data(), &work[part]};
  Spectrum out{&work[2 * part], &work[3 * part]};
  const Spectrum middle{middle_bins.data(), &middle_bins[kMostRows / 2]};
  fold(samples, folded.data());
  transform_points(folded.data(), in);
  transform_middle_bin(folded.data(), middle);
  for (const Pass& pass : passes_) {
    if (pass.radix == 2) run<2>(pass, in, out);
    if (pass.radix == 3) run<3>(pass, in, out);
    if (pass.radix == 4) run<4>(pass, in, out);
    if (pass.radix == 5) run<5>(pass, in, out);
    std::swap(in, out);
  }
  unfold(in, middle, spectrum);
}

/// By way of Hartley's transform, re - im, which is its own inverse.
void VectorFft::inverse(ConstSpectrum spectrum, float* samples) const {
  const auto to_hartley = [samples, size = size_](ConstSpectrum half, float scale) {
    for_each(size / 2, [=](int k) { samples[k] = scale * (half.re[k] - half.im[k]); });
    for_each(size / 2,
             [=](int k) { samples[size - 1 - k] = scale * (half.re[k + 1] + half.im[k + 1]); });
    samples[0] = scale * half.re[0];
    samples[size / 2] = scale * half.re[size / 2];
  };
  to_hartley(spectrum, 1);
  alignas(64) std::array<float, kMostRows * kPoints + 2 * kLanes> parts;
  const Spectrum transformed{parts.data(), &parts[size_ / 2 + kLanes]};
  forward(samples, transformed);
  to_hartley(transformed, 1 / static_cast<float>(size_));
}

}  // namespace echocancel::dsp
