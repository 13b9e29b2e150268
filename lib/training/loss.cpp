#include "loss.hpp"

#include <cmath>

#include "suppress/network.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::training {
namespace {

using suppress::BandValues;
using suppress::BinValues;
using suppress::kBands;
using suppress::kBins;
using suppress::kGroups;
using suppress::Signal;

/// Past this, an error counts less and less, so that a few hopeless calls do not steer the rest.
constexpr float kHardStretch = 0.1F;

constexpr float cube(float x) { return x * x * x; }

/// How many of the spectrum's bins one of the network's stands for.
constexpr float width(int bin) { return bin < suppress::kFineBins ? 1 : dsp::kLanes; }

/// The transpose of spread_bands() is gather_bands() times these.
BandValues band_areas() {
  BinValues ones;
  ones.fill(1);
  BandValues areas = suppress::gather_bands(ones);
  for (int band = 0; band < kBands; ++band) {
    BandValues alone{};
    alone[band] = 1;
    const BinValues bins = suppress::spread_bands(alone.data());
    areas[band] = dsp::sum(kBins, [&](int k) { return bins[k]; }) / areas[band];
  }
  return areas;
}

/// The squared errors of one gain over a stretch, and their gradients by its cube roots.
struct Errors {
  void add(const Example& example, int gain, const float* logits, int hop) {
    const BinValues roots = suppress::spread_bands(suppress::cube_roots(logits).data());
    const BinValues& error = example.error;
    const BinValues& target = example.targets[gain];
    compressed += dsp::sum(
        kBins, [&, by = by_compressed[hop].data(), ratio = example.aims[gain].lost_ratio](int k) {
          const float excess = roots[k] * error[k] - target[k];
          const float weighted = (excess < 0 ? ratio * ratio : 1) * excess;
          by[k] = 2 * weighted * error[k];
          return weighted * excess;
        });
    distortion += dsp::sum(kBins, [&, by = by_distortion[hop].data()](int k) {
      const float left = roots[k] * error[k];
      const float excess = cube(left) - cube(target[k]);
      by[k] = 6 * width(k) * excess * left * left * error[k];
      return width(k) * excess * excess;
    });
    lost += dsp::sum(kBins, [&](int k) {
      return width(k) * dsp::square(dsp::min(cube(roots[k] * error[k]) - cube(target[k]), 0));
    });
  }

  float compressed = 0;
  float distortion = 0;
  /// The part of the distortion that is missing from the target.
  float lost = 0;
  std::array<BinValues, kStretchHops> by_compressed;
  std::array<BinValues, kStretchHops> by_distortion;
};

/// Compressed magnitudes hardly notice a loud talker losing a tenth, which is 20 dB of SDR. So the
/// distortion in dB counts too. By that alone, an erased word costs a few dB and a leaked one tens,
/// so the network would erase whatever it doubts. So what is kept of the talker also counts in dB.
void add_gain_loss(std::span<const Example> stretch, int gain, Signal<2 * kBands> logits,
                   Signal<2 * kBands> by_logits, LossTerms& terms) {
  static const BandValues kAreas = band_areas();
  constexpr float kCells = kStretchHops * kBins;
  const int row = gain * kBands;
  Errors errors;
  for (int hop = 0; hop < kStretchHops; ++hop)
    errors.add(stretch[hop], gain, logits[hop] + row, hop);

  const Example::Aim& aim = stretch[0].aims[gain];
  const float hard = kHardStretch * kCells;
  const float knee = dsp::square(cube(aim.knee)) * kCells;
  terms[2 * gain] += aim.compressed_weight * kHardStretch * std::log1p(errors.compressed / hard);
  terms[2 * gain + 1] += aim.decibel_weight * std::log1p(errors.distortion / knee);
  const float whole = dsp::square(cube(aim.erasure_scale)) * kCells;
  terms[2 * gain + 1] -= aim.erasure_weight * std::log1p(-errors.lost / whole);
  const float of_lost = aim.erasure_weight / (whole - errors.lost);
  const float of_compressed = aim.compressed_weight * kHardStretch / (hard + errors.compressed);
  const float of_distortion = aim.decibel_weight / (knee + errors.distortion);
  for (int hop = 0; hop < kStretchHops; ++hop) {
    BinValues by_bins;
    dsp::for_each(kBins, [&](int k) {
      const float by_distortion = errors.by_distortion[hop][k];
      by_bins[k] = of_compressed * errors.by_compressed[hop][k] + of_distortion * by_distortion +
                   of_lost * dsp::min(by_distortion, 0);
    });
    const BandValues by_bands = suppress::gather_bands(by_bins);
    float* by = by_logits[hop] + row;
    for (int band = 0; band < kBands; ++band) {
      by[suppress::place_in_row(band)] = kAreas[band] * by_bands[band];
    }
    // Past 1 a root is cut off, but a gradient still leads back from there.
    dsp::for_each(kBands, [=, logit = logits[hop] + row](int i) {
      const float share = suppress::sigmoid(logit[i]);
      by[i] *= tuning::kRootOvershoot * share * (1 - share);
    });
  }
}

/// The cross-entropy.
float voice_loss(const Example& example, const float* logits, float* by_logits) {
  const float logit = suppress::voice_logit(logits);
  const float weight = example.voice_weight / kStretchHops;
  const float by_each = weight * (suppress::sigmoid(logit) - example.has_voice) / kGroups;
  for (int i = 0; i < 2 * kGroups; ++i) by_logits[i] = i < kGroups || logits[i] > 0 ? by_each : 0;
  return weight *
         (dsp::max(logit, 0) - example.has_voice * logit + std::log1p(std::exp(-std::abs(logit))));
}

}  // namespace

void add_loss(std::span<const Example> hops, const suppress::Logits& logits,
              const suppress::Logits& by_logits, LossTerms& terms) {
  for (int hop = 0; hop < std::ssize(hops); ++hop) {
    terms.back() += voice_loss(hops[hop], logits.voice[hop], by_logits.voice[hop]);
    for (int gain = 0; gain < 2 && hop % kStretchHops == 0; ++gain) {
      add_gain_loss(hops.subspan(hop, kStretchHops), gain, {logits.gains[hop]},
                    {by_logits.gains[hop]}, terms);
    }
  }
}

}  // namespace echocancel::training
