#include "separate/mvdr.hpp"

#include "echocancel/config.hpp"
#include "separate/covariance.hpp"
#include "tuning/separation.hpp"

namespace echocancel::separate {
namespace {

// These only keep the arithmetic in range.
constexpr float kLeastWeight = 1e-6F;
constexpr float kMostQuietness = 1e3F;

template <class V>
using OfMics = Covariance<V, kMaxChannels>;

/// Of the microphones in use, with a trace of 1, which keeps every product in range at any level.
/// `entry` takes a place in the triangle. Silence counts as a sound that only the base hears.
template <class V, class Entry>
ECHOCANCEL_INLINE inline OfMics<V> normalised(int mics, const MicSet& set, const Entry& entry) {
  V trace = V{} + dsp::kTinyPower;
  for (int i = 0; i < mics; ++i) {
    if (set.used[i]) trace += entry(in_triangle(i, i)).re;
  }
  const V scale = 1 / trace;
  return OfMics<V>(mics, [&](int i, int j) ECHOCANCEL_INLINE {
    dsp::ComplexOf<V> value = entry(in_triangle(i, j));
    if (i == set.base && j == i) value.re += dsp::kTinyPower;
    return (set.used[i] && set.used[j] ? scale : V{}) * value;
  });
}

}  // namespace

Mvdr::Sums::Sums(int mics, int bins)
    : products(in_triangle(mics, 0), bins), weights(products.stride()) {}

Mvdr::Mvdr(int mics, int bins) : mics_(mics), talker_(mics, bins), rest_(mics, bins) {}

void Mvdr::use(const MicSet& set) {
  if ((set.used & ~set_.used).any()) {
    for (Sums* sums : {&talker_, &rest_}) {
      sums->products.clear();
      dsp::clear(sums->weights);
    }
  }
  set_ = set;
}

void Mvdr::learn(const dsp::Spectra& frame, const float* talker_gains) {
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    for (int k = 0; k < frame.stride(); k += dsp::kWidth<V>) {
      V power = V{} + dsp::kTinyPower;
      for (int i = 0; i < mics_; ++i) {
        if (set_.used[i]) power += norm(dsp::load<V>(frame[i], k));
      }
      // A frame counts by its amplitude. By its power, one shout would be remembered for long.
      const V scale = 1 / dsp::root(power);
      const auto add = [&](Sums& sums, float kept, const V& weight) ECHOCANCEL_INLINE {
        dsp::store(&sums.weights[k], kept * dsp::load<V>(&sums.weights[k]) + weight);
        for (int i = 0; i < mics_; ++i) {
          const auto weighted = (scale * weight) * dsp::load<V>(frame[i], k);
          for (int j = 0; j <= i; ++j) {
            const dsp::Spectrum sum = sums.products[in_triangle(i, j)];
            dsp::store(sum, k,
                       plus_product(kept * dsp::load<V>(sum, k), weighted,
                                    conj(dsp::load<V>(frame[j], k))));
          }
        }
      };
      const V gain = dsp::load<V>(talker_gains + k);
      add(talker_, tuning::kTalkerKept, gain * gain);
      // This is more wary, since the weights cancel whatever of the talker gets in here.
      const V loss = (1 - gain) * (1 - gain);
      add(rest_, tuning::kRestKept, loss * loss);
    }
  });
}

void Mvdr::solve(dsp::Spectra& weights, float* needs) const {
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    for (int k = 0; k < weights.stride(); k += dsp::kWidth<V>) {
      const auto of_talker = [&](int i)
                                 ECHOCANCEL_INLINE { return dsp::load<V>(talker_.products[i], k); };
      const auto of_rest = [&](int i)
                               ECHOCANCEL_INLINE { return dsp::load<V>(rest_.products[i], k); };
      // With much of S added to N, the weights become u.
      const int base = in_triangle(set_.base, set_.base);
      const V to_means =
          dsp::load<V>(&rest_.weights[k]) / (dsp::load<V>(&talker_.weights[k]) + kLeastWeight);
      const V quietness =
          dsp::lesser(to_means * of_talker(base).re /
                          (tuning::kQuietRoomRatio * of_rest(base).re + dsp::kTinyPower),
                      V{} + kMostQuietness);
      const V added = to_means * quietness * quietness / tuning::kQuietRoomRatio;
      dsp::store(needs + k, 1 / (1 + quietness * quietness * quietness));

      const auto talker = normalised<V>(mics_, set_, of_talker);
      auto rest = normalised<V>(
          mics_, set_, [&](int i) ECHOCANCEL_INLINE { return of_rest(i) + added * of_talker(i); });
      typename OfMics<V>::Column w;
      for (int i = 0; i < mics_; ++i) w[i] = talker.at(i, set_.base);
      rest.factorise(tuning::kBeamLoading, tuning::kLeastBeamLoading);
      rest.divide(w);
      // Where the talker's power is lost in rounding, the weights must not grow without bound.
      V least_power = V{} + dsp::square(dsp::kTinyPower);
      for (int i = 0; i < mics_; ++i) {
        least_power += tuning::kLeastBeamLoading * talker.at(i, i).re * norm(w[i]);
      }
      const V scale = dsp::root(talker.at(set_.base, set_.base).re /
                                dsp::greater(talker.power_through(w), least_power));
      for (int i = 0; i < mics_; ++i) dsp::store(weights[i], k, scale * conj(w[i]));
    }
  });
}

}  // namespace echocancel::separate
