#include "dsp/transforms/vector_fft.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <type_traits>
#include <utility>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/transforms/butterflies.hpp"

namespace echocancel::dsp {
namespace {

constexpr int kPoints = VectorFft::kPoints;

template <int kValue>
constexpr std::integral_constant<int, kValue> kKnown;

/// A row holds kLanes real parts, and then as many imaginary ones.
constexpr std::ptrdiff_t kRowFloats = 2 * kLanes;

ECHOCANCEL_INLINE inline Spectrum as_row(float* row) { return {row, row + kLanes}; }
ECHOCANCEL_INLINE inline ConstSpectrum as_row(const float* row) { return {row, row + kLanes}; }

/// Of every four lanes, the first or the second two of `a` and of `b`, in turns of kRun. No
/// processor finds that costly.
template <int kHalf, int kRun, class V>
ECHOCANCEL_INLINE inline V interleaved(const V& a, const V& b) {
  return [&]<int... kLane>(std::integer_sequence<int, kLane...>) ECHOCANCEL_INLINE {
    return __builtin_shufflevector(a, b,
                                   (kLane / kRun % 2 * kWidth<V> + kLane / 4 * 4 + 2 * kHalf +
                                    (kRun == 1 ? kLane % 4 / 2 : kLane % 2))...);
  }
  (std::make_integer_sequence<int, kWidth<V>>());
}

/// Each lane of the four vectors becomes four floats in a row of its own, up to `count`.
template <class V>
ECHOCANCEL_INLINE inline void store_transposed(float* rows, int count, const V& a, const V& b,
                                               const V& c, const V& d) {
  unrolled<4>([&]<int kRow>() ECHOCANCEL_INLINE {
    const V fours =
        interleaved<kRow % 2, 2>(interleaved<kRow / 2, 1>(a, b), interleaved<kRow / 2, 1>(c, d));
    unrolled<kWidth<V> / 4>([&]<int kPart>() ECHOCANCEL_INLINE {
      if (4 * kPart + kRow >= count) return;
      std::memcpy(rows + (4 * kPart + kRow) * kRowFloats,
                  reinterpret_cast<const char*>(&fours) + kPart * sizeof(Floats4), sizeof(Floats4));
    });
  });
}

Complex root_of_unity(int power, int order) {
  const double angle = -2 * std::numbers::pi * power / order;
  return {static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
}

/// One butterfly on every lane. Its input rows and its output rows are each a step apart.
template <class V, bool kTwiddled, int... kLeg>
ECHOCANCEL_INLINE inline void butterflies(const float* in, std::ptrdiff_t in_step, float* out,
                                          std::ptrdiff_t out_step, const Complex* twiddles,
                                          std::integer_sequence<int, kLeg...> /*legs*/) {
  for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
    const auto leg_in = [=](int leg)
                            ECHOCANCEL_INLINE { return load<V>(as_row(in + leg * in_step), lane); };
    butterfly([=](int leg, const ComplexOf<V>& value)
                  ECHOCANCEL_INLINE { store(as_row(out + leg * out_step), lane, value); },
              (kTwiddled && kLeg > 0 ? leg_in(kLeg) * twiddles[kLeg] : leg_in(kLeg))...);
  }
}

/// One pass of Stockham's self-sorting transform, across rows.
template <class V, int kRadix>
ECHOCANCEL_INLINE inline void run_pass(int rows, int done, const Complex* twiddles, const float* in,
                                       float* out) {
  constexpr auto kLegs = std::make_integer_sequence<int, kRadix>();
  const int legs_apart = rows / kRadix;
  const std::ptrdiff_t in_step = legs_apart * kRowFloats;
  const std::ptrdiff_t out_step = done * kRowFloats;
  for (int first = 0; first < legs_apart; first += done) {
    const float* from = in + first * kRowFloats;
    float* to = out + first * kRowFloats * kRadix;
    butterflies<V, false>(from, in_step, to, out_step, twiddles, kLegs);
    for (int i = 1; i < done; ++i) {
      butterflies<V, true>(from + i * kRowFloats, in_step, to + i * kRowFloats, out_step,
                           twiddles + std::ptrdiff_t{i} * kRadix, kLegs);
    }
  }
}

/// Each row's bins are followed by its middle one, and by the mirror image of another row's.
template <class V>
ECHOCANCEL_INLINE inline void unfold(int count, const float* rows, ConstSpectrum middle,
                                     Spectrum spectrum) {
  constexpr int kLast = kWidth<V> - 1;
  for (int row = 0; 2 * row < count; ++row) {
    const Spectrum out = spectrum.from(row * kPoints);
    for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
      store(out, lane, load<V>(as_row(rows + row * kRowFloats), lane));
    }
    if (2 * row + 1 == count) return out.set(kLanes, middle[row]);
    // Stored in whole vectors, for which their next load need not wait.
    ComplexOf<V> below{middle.re[row] - V{}, middle.im[row] - V{}};
    for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
      const auto mirror =
          load<V>(as_row(rows + (count - 1 - row) * kRowFloats), kLanes - kWidth<V> - lane);
      const ComplexOf<V> here{reversed(mirror.re), -reversed(mirror.im)};
      store(
          out, kLanes + lane,
          ComplexOf<V>{straddling<kLast>(below.re, here.re), straddling<kLast>(below.im, here.im)});
      below = here;
    }
  }
  spectrum.set(count * kLanes, conj(as_row(rows + count / 2 * kRowFloats)[0]));
}

}  // namespace

VectorFft::VectorFft(int size)
    : size_(size),
      rows_(size / kPoints),
      row_twiddles_(padded(rows_), kLanes),
      middle_roots_(rows_, (rows_ + 1) / 2) {
  for (int row = 0; row < rows_; ++row) {
    for (int bin = 0; bin < kLanes; ++bin) {
      row_twiddles_[row / kLanes * kLanes + bin].set(row % kLanes, root_of_unity(row * bin, size));
    }
  }
  for (int row = 0; row < rows_; ++row) {
    for (int i = 0; i < (rows_ + 1) / 2; ++i) {
      middle_roots_[row].set(i, root_of_unity(row * (kLanes + i * kPoints), size));
    }
  }
  int done = 1;
  for (const int radix : {10, 5, 3, 4, 2}) {
    for (; rows_ / done % radix == 0; done *= radix) {
      Pass& pass = passes_.emplace_back(Pass{radix, done, {}});
      for (int i = 0; i < done * radix; ++i) {
        pass.twiddles.push_back(root_of_unity(i / radix * (i % radix), done * radix));
      }
    }
  }
}

/// Each lane takes another row's points. Whole vectors of rows are written.
template <class V, class Count>
ECHOCANCEL_INLINE inline void VectorFft::transform_points(Count rows, const float* samples,
                                                          float* out, float* alternating) const {
  // Whole vectors would reach past the samples' end, so those are read from a copy.
  const int last_start = rows * kPoints - kLanes;
  alignas(64) std::array<float, kPoints> last;
  for (int i = 0; i < kLanes; i += kWidth<V>) {
    store(&last[i], load<V>(samples + last_start + i));
    store(&last[kLanes + i], V{});
  }
  const float* all_twiddles = row_twiddles_[0].re;
  // Only where the compiler can work it out is it quicker to leave out the rest.
  const int stored = std::is_same_v<Count, int> || rows > kWidth<V> ? kWidth<V> : rows;
  for (int row = 0; row < rows; row += kWidth<V>) {
    const auto point = [=, tail = last.data()](int i) ECHOCANCEL_INLINE {
      const int at = i * rows + row;
      const bool may_overrun = (kPoints - 1 - i) * rows < kWidth<V>;
      return load<V>(may_overrun && at > last_start ? tail + (at - last_start) : samples + at);
    };
    ComplexOf<V> bins[kLanes + 1];
    transform_real<0, 1>(point, bins);
    store(alternating + row, bins[kLanes].re);
    const float* twiddles = all_twiddles + row / kLanes * kLanes * kRowFloats + row % kLanes;
    unrolled<kLanes / 4>([&]<int kGroup>() ECHOCANCEL_INLINE {
      constexpr int kBin = 4 * kGroup;
      const auto turned = [&](int bin) ECHOCANCEL_INLINE {
        return bins[bin] * load<V>(as_row(twiddles + bin * kRowFloats), 0);
      };
      const auto a = turned(kBin);
      const auto b = turned(kBin + 1);
      const auto c = turned(kBin + 2);
      const auto d = turned(kBin + 3);
      store_transposed(out + row * kRowFloats + kBin, stored, a.re, b.re, c.re, d.re);
      store_transposed(out + row * kRowFloats + kLanes + kBin, stored, a.im, b.im, c.im, d.im);
    });
  }
}

template <class V, class Count>
ECHOCANCEL_INLINE inline void VectorFft::transform_middle_bin(Count rows, const float* alternating,
                                                              Spectrum out) const {
  const ConstSpectrum roots = middle_roots_[0];
  const int step = 2 * padded((rows + 1) / 2);
  for (int i = 0; i < (rows + 1) / 2; i += kWidth<V>) {
    const auto term = [=](int row) ECHOCANCEL_INLINE {
      return alternating[row] * load<V>(roots, row * step + i);
    };
    // The sum waits for itself once in four rows.
    ComplexOf<V> sum;
    int row = 0;
    for (; row + 4 <= rows; row += 4) {
      sum = sum + (term(row) + term(row + 1) + term(row + 2) + term(row + 3));
    }
    for (; row < rows; ++row) sum = sum + term(row);
    store(out, i, sum);
  }
}

/// `across(in, out)` transforms across the rows, and returns which of the two holds the result.
template <class Count, class Across>
void VectorFft::transform(Count rows, const float* samples, Spectrum spectrum,
                          const Across& across) const {
  with_vectors([=, this]<class V>() ECHOCANCEL_INLINE {
    alignas(64) std::array<float, kMostRows> alternating;
    alignas(64) std::array<float, 2 * kRowFloats * kMostRows> work;
    alignas(64) std::array<float, kMostRows> middle_bins;
    const Spectrum middle{middle_bins.data(), &middle_bins[kMostRows / 2]};
    transform_points<V>(rows, samples, work.data(), alternating.data());
    transform_middle_bin<V>(rows, alternating.data(), middle);
    unfold<V>(rows, across.template operator()<V>(work.data(), &work[padded(rows) * kRowFloats]),
              middle, spectrum);
  });
}

void VectorFft::forward(const float* samples, Spectrum spectrum) const {
  // Where the compiler knows the sizes, a third of the instructions go. These are 16 and 48 kHz.
  if (rows_ == 10) {
    transform(kKnown<10>, samples, spectrum, [=]<class V>(float* in, float* out) ECHOCANCEL_INLINE {
      run_pass<V, 10>(10, 1, nullptr, in, out);
      return out;
    });
  } else if (rows_ == 30) {
    transform(kKnown<30>, samples, spectrum,
              [this]<class V>(float* in, float* out) ECHOCANCEL_INLINE {
                run_pass<V, 10>(30, 1, nullptr, in, out);
                run_pass<V, 3>(30, 10, passes_[1].twiddles.data(), out, in);
                return in;
              });
  } else {
    transform(rows_, samples, spectrum, [this]<class V>(float* in, float* out) ECHOCANCEL_INLINE {
      for (const auto& [radix, done, twiddles] : passes_) {
        if (radix == 2) run_pass<V, 2>(rows_, done, twiddles.data(), in, out);
        if (radix == 3) run_pass<V, 3>(rows_, done, twiddles.data(), in, out);
        if (radix == 4) run_pass<V, 4>(rows_, done, twiddles.data(), in, out);
        if (radix == 5) run_pass<V, 5>(rows_, done, twiddles.data(), in, out);
        if (radix == 10) run_pass<V, 10>(rows_, done, twiddles.data(), in, out);
        std::swap(in, out);
      }
      return in;
    });
  }
}

/// By way of Hartley's transform, re - im, which is its own inverse.
void VectorFft::inverse(ConstSpectrum spectrum, float* samples) const {
  const auto to_hartley = [samples, size = size_](ConstSpectrum half, float scale) {
    with_vectors([=]<class V>() ECHOCANCEL_INLINE {
      // The imaginary parts of the first and the last bin do not count.
      V above = V{} + half.re[size / 2];
      for (int k = size / 2 - kWidth<V>; k >= 0; k -= kWidth<V>) {
        ComplexOf<V> x = load<V>(half, k);
        if (k == 0) x.im[0] = 0;
        store(samples + k, scale * (x.re - x.im));
        const V here = x.re + x.im;
        store(samples + size - kWidth<V> - k, scale * reversed(straddling<1>(here, above)));
        above = here;
      }
    });
  };
  to_hartley(spectrum, 1);
  alignas(64) std::array<float, kMostRows * kPoints + 2 * kLanes> parts;
  const Spectrum transformed{parts.data(), &parts[size_ / 2 + kLanes]};
  forward(samples, transformed);
  to_hartley(transformed, 1 / static_cast<float>(size_));
}

}  // namespace echocancel::dsp
