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

/// Two folds leave a real transform's points as so many terms of a bin's real part, and of its
/// imaginary part. A term is a pair of values, for the even and for the odd bins.
constexpr int kCosines = kLanes / 2 + 1;
constexpr int kTerms = kCosines + kLanes / 2;
constexpr int kRowFloats = 2 * kTerms;
/// So many rows are weighed at once, so that each root is loaded once for all of them.
constexpr int kRowsAtOnce = 4;

/// Pairs up the first or the second two of every four lanes, which no processor finds costly.
template <int kFirst, class V, int... kLane>
ECHOCANCEL_INLINE inline V paired(const V& even, const V& odd,
                                  std::integer_sequence<int, kLane...> /*lanes*/) {
  return __builtin_shufflevector(
      even, odd, (kLane % 2 * kWidth<V> + kLane / 4 * 4 + kFirst + kLane % 4 / 2)...);
}

/// Where that leaves a row's pair, among those of the same term and vector of rows.
template <class V>
constexpr int pair_at(int row) {
  return row / 4 * 4 + row % 2 * 2 + row % 4 / 2 * kWidth<V>;
}

template <class V, int... kLane>
ECHOCANCEL_INLINE inline V repeated_pair(const float* pair,
                                         std::integer_sequence<int, kLane...> /*pairs*/) {
  // As one number, it is spread by a single load.
  double both = 0;
  std::memcpy(&both, pair, sizeof(both));
  using Pairs [[gnu::vector_size(sizeof(V))]] = double;
  return reinterpret_cast<V>(Pairs{(static_cast<void>(kLane), both)...});
}

Complex root_of_unity(int power, int order) {
  const double angle = -2 * std::numbers::pi * power / order;
  return {static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
}

template <class C>
ECHOCANCEL_INLINE inline C times_minus_j(const C& a) {
  return {a.im, -a.re};
}

// A butterfly hands each result to `put(leg, value)`. GCC copies a returned array of vectors
// through its integer registers.

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b) {
  put(0, a + b);
  put(1, a - b);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c) {
  const C even = a - 0.5F * (b + c);
  const C odd = 0.866025404F * times_minus_j(b - c);
  put(0, a + (b + c));
  put(1, even + odd);
  put(2, even - odd);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d) {
  const C odd = times_minus_j(b - d);
  put(0, (a + c) + (b + d));
  put(1, (a - c) + odd);
  put(2, (a + c) - (b + d));
  put(3, (a - c) - odd);
}

template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d, const C& e) {
  constexpr float kCos72 = 0.309016994F;
  constexpr float kCos144 = -0.809016994F;
  constexpr float kSin72 = 0.951056516F;
  constexpr float kSin144 = 0.587785252F;
  const C even1 = a + kCos72 * (b + e) + kCos144 * (c + d);
  const C even2 = a + kCos144 * (b + e) + kCos72 * (c + d);
  const C odd1 = times_minus_j(kSin72 * (b - e) + kSin144 * (c - d));
  const C odd2 = times_minus_j(kSin144 * (b - e) - kSin72 * (c - d));
  put(0, a + (b + e) + (c + d));
  put(1, even1 + odd1);
  put(2, even2 + odd2);
  put(3, even2 - odd2);
  put(4, even1 - odd1);
}

/// Two of five, joined as Good and Thomas do, with no twiddles.
template <class Put, class C>
ECHOCANCEL_INLINE inline void butterfly(const Put& put, const C& a, const C& b, const C& c,
                                        const C& d, const C& e, const C& f, const C& g, const C& h,
                                        const C& i, const C& j) {
  const auto from_leg = [&](int first) ECHOCANCEL_INLINE {
    return [&put, first](int leg, const C& value)
               ECHOCANCEL_INLINE { put((first + 6 * leg) % 10, value); };
  };
  butterfly(from_leg(0), a + f, c + h, e + j, g + b, i + d);
  butterfly(from_leg(5), a - f, c - h, e - j, g - b, i - d);
}

/// One butterfly on every lane. Its inputs and outputs are each a step apart.
template <class V, bool kTwiddled, int... kLeg>
ECHOCANCEL_INLINE inline void butterflies(ConstSpectrum in, std::ptrdiff_t in_step, Spectrum out,
                                          std::ptrdiff_t out_step, const Complex* twiddles,
                                          std::integer_sequence<int, kLeg...> /*legs*/) {
  for (int lane = 0; lane < kLanes; lane += kWidth<V>) {
    butterfly([=](int leg, const ComplexOf<V>& value)
                  ECHOCANCEL_INLINE { store(out, leg * out_step + lane, value); },
              (kTwiddled && kLeg > 0 ? load<V>(in, kLeg * in_step + lane) * twiddles[kLeg]
                                     : load<V>(in, kLeg * in_step + lane))...);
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
      point_roots_(kTerms, kLanes),
      row_twiddles_(1, rows_ * kLanes),
      middle_roots_(rows_, (rows_ + 1) / 2) {
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int i = 0; i < kTerms; ++i) {
      point_roots_[i][lane] = i < kCosines ? root_of_unity(i * lane, kPoints).re
                                           : root_of_unity((i + 1 - kCosines) * lane, kPoints).im;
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
  for (const int radix : {10, 5, 3, 4, 2}) {
    for (; rows_ / done % radix == 0; done *= radix) {
      Pass& pass = passes_.emplace_back(Pass{radix, done, {}});
      for (int i = 0; i < done * radix; ++i) {
        pass.twiddles.push_back(root_of_unity(i / radix * (i % radix), done * radix));
      }
    }
  }
}

/// Points i and kPoints - i share a cosine and a sine. Points i and kLanes - i share them too, but
/// for a sign that differs between even and odd bins.
void VectorFft::fold(const float* samples, float* folded, float* alternating) const {
  // Whole vectors would reach past the samples' end, so those are read from a copy.
  std::array<float, kPoints> last{};
  const int last_start = size_ - kLanes;
  std::copy_n(samples + last_start, kLanes, last.begin());
  with_vectors([=, rows = rows_, tail = last.data()]<class V>() ECHOCANCEL_INLINE {
    constexpr auto kEachLane = std::make_integer_sequence<int, kWidth<V>>();
    for (int row = 0; row < rows; row += kWidth<V>) {
      const auto point = [=](int i) ECHOCANCEL_INLINE {
        const int at = i * rows + row;
        return load<V>(i > kLanes && at > last_start ? tail + (at - last_start) : samples + at);
      };
      const auto put = [=](int term, const V& even, const V& odd) ECHOCANCEL_INLINE {
        float* out = folded + row * kRowFloats + 2 * term * kWidth<V>;
        store(out, paired<0>(even, odd, kEachLane));
        store(out + kWidth<V>, paired<2>(even, odd, kEachLane));
      };
      put(0, point(0) + point(kLanes), point(0) - point(kLanes));
      const V sum = point(kLanes / 2) + point(kPoints - kLanes / 2);
      const V difference = point(kLanes / 2) - point(kPoints - kLanes / 2);
      put(kCosines - 1, sum, sum);
      put(kTerms - 1, difference, difference);
      V middle = point(0) + point(kLanes) + sum;
#pragma GCC unroll 7
      for (int i = 1; i < kLanes / 2; ++i) {
        const V outer_sum = point(i) + point(kPoints - i);
        const V inner_sum = point(kLanes - i) + point(kLanes + i);
        const V outer_difference = point(i) - point(kPoints - i);
        const V inner_difference = point(kLanes - i) - point(kLanes + i);
        put(i, outer_sum + inner_sum, outer_sum - inner_sum);
        put(kCosines - 1 + i, outer_difference - inner_difference,
            outer_difference + inner_difference);
        middle += i % 2 == 0 ? outer_sum + inner_sum : -(outer_sum + inner_sum);
      }
      store(alternating + row, middle);
    }
  });
}

void VectorFft::transform_points(const float* folded, Spectrum out) const {
  with_vectors([=, rows = rows_, roots = point_roots_[0],
                twiddles = row_twiddles_[0]]<class V>() ECHOCANCEL_INLINE {
    constexpr int kParts = kLanes / kWidth<V>;
    constexpr auto kEachPair = std::make_integer_sequence<int, kWidth<V> / 2>();
    const auto weigh = [&](int row, int first, int end, const auto& finish) ECHOCANCEL_INLINE {
      const int in_vector = row % kWidth<V>;
      const float* pairs = folded + (row - in_vector) * kRowFloats + pair_at<V>(in_vector);
      V sums[kRowsAtOnce][kParts] = {};
#pragma GCC unroll 1
      for (int i = first; i < end; ++i) {
#pragma GCC unroll 16
        for (int j = 0; j < kRowsAtOnce * kParts; ++j) {
          sums[j / kParts][j % kParts] +=
              repeated_pair<V>(pairs + 2 * i * kWidth<V> + pair_at<V>(j / kParts), kEachPair) *
              load<V>(roots + i * kLanes + j % kParts * kWidth<V>);
        }
      }
#pragma GCC unroll 16
      for (int j = 0; j < kRowsAtOnce * kParts; ++j) {
        if (row + j / kParts < rows)
          finish(row * kLanes + j * kWidth<V>, sums[j / kParts][j % kParts]);
      }
    };
    for (int row = 0; row < rows; row += kRowsAtOnce) {
      weigh(row, 0, kCosines,
            [&](int at, const V& re) ECHOCANCEL_INLINE { store(out.re + at, re); });
      weigh(row, kCosines, kTerms, [&](int at, const V& im) ECHOCANCEL_INLINE {
        store(out, at, ComplexOf<V>{load<V>(out.re + at), im} * load<V>(twiddles, at));
      });
    }
  });
}

void VectorFft::transform_middle_bin(const float* alternating, Spectrum out) const {
  with_vectors([=, rows = rows_, roots = middle_roots_[0],
                step = 2 * middle_roots_.stride()]<class V>() ECHOCANCEL_INLINE {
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
  });
}

/// One pass of Stockham's self-sorting transform, across rows.
template <int kRadix>
void VectorFft::run(const Pass& pass, ConstSpectrum in, Spectrum out) const {
  with_vectors([=, legs_apart = rows_ / kRadix, done = pass.done,
                twiddles = pass.twiddles.data()]<class V>() ECHOCANCEL_INLINE {
    constexpr auto kLegs = std::make_integer_sequence<int, kRadix>();
    const std::ptrdiff_t in_step = std::ptrdiff_t{legs_apart} * kLanes;
    const std::ptrdiff_t out_step = std::ptrdiff_t{done} * kLanes;
    for (int first = 0; first < legs_apart; first += done) {
      const ConstSpectrum from = in.from(first * kLanes);
      const Spectrum to = out.from(first * kRadix * kLanes);
      butterflies<V, false>(from, in_step, to, out_step, twiddles, kLegs);
      for (int i = 1; i < done; ++i) {
        butterflies<V, true>(from.from(i * kLanes), in_step, to.from(i * kLanes), out_step,
                             twiddles + std::ptrdiff_t{i} * kRadix, kLegs);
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
  alignas(64) std::array<float, std::size_t{kMostRows} * kRowFloats> folded;
  alignas(64) std::array<float, kMostRows> alternating;
  alignas(64) std::array<float, std::size_t{4} * kMostRows * kLanes> work;
  alignas(64) std::array<float, kMostRows> middle_bins;
  const std::size_t part = rows_ * kLanes;
  Spectrum in{work.data(), &work[part]};
  Spectrum out{&work[2 * part], &work[3 * part]};
  const Spectrum middle{middle_bins.data(), &middle_bins[kMostRows / 2]};
  fold(samples, folded.data(), alternating.data());
  transform_points(folded.data(), in);
  transform_middle_bin(alternating.data(), middle);
  for (const Pass& pass : passes_) {
    if (pass.radix == 2) run<2>(pass, in, out);
    if (pass.radix == 3) run<3>(pass, in, out);
    if (pass.radix == 4) run<4>(pass, in, out);
    if (pass.radix == 5) run<5>(pass, in, out);
    if (pass.radix == 10) run<10>(pass, in, out);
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
