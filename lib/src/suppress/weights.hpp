// The network's layers, and how they are wired. The build defines the weights from the files
// that `./run train` writes.
#pragma once

#include "suppress/features.hpp"
#include "suppress/layers.hpp"

namespace echocancel::suppress {

inline constexpr int kBandsPerGroup = kBands / kGroups;
/// What each band makes of its own features, for its group.
inline constexpr int kBandChannels = 12;
inline constexpr int kChannels = 24;
inline constexpr int kMixedChannels = 12;
inline constexpr int kUnits = 16;
inline constexpr int kBlocks = 3;
/// Between a band's features and its group's channels, and its two gains.
inline constexpr int kBandHidden = 16;

/// A row of bands holds the first of each group, then the second, and so on. So it is also
/// kBandsPerGroup rows of groups.
constexpr int place_in_row(int band) {
  return band % kBandsPerGroup * kGroups + band / kBandsPerGroup;
}

/// It looks across frequency, and then back in time.
struct Block {
  Linear<kChannels, kMixedChannels> before_mixing;
  Mixing<kMixedChannels> mixing;
  Matrix<kMixedChannels, kChannels> after_mixing;
  Lstm<kChannels, kUnits> memory;
  Matrix<kUnits, kChannels> after_memory;
};

struct Weights {
  Linear<Features::kPerBand, kBandChannels, kBands> band_encoder;
  Linear<kBandsPerGroup * kBandChannels, kChannels> group_encoder;
  Matrix<Features::kWhole, kChannels> whole_encoder;
  std::array<Block, kBlocks> blocks;
  Linear<kChannels, kBandsPerGroup * kBandHidden> group_decoder;
  Matrix<Features::kPerBand, kBandHidden> band_decoder;
  Linear<kBandHidden, 2, kBands> gains;
  Linear<kChannels, 2> voice;
};

extern const Weights kWeights;
extern const Weights kDenoiserWeights;

using NetworkState = std::array<decltype(Block::memory)::State, kBlocks>;

struct Logits {
  /// Of the two gains' cube roots.
  Signal<2 * kBands> gains;
  /// The voice's is the mean of these.
  Signal<2 * kGroups> voice;
};

/// The floats that a Pass takes in one hop.
inline constexpr int kFloatsPerHop =
    (Features::kPerBand + kBandChannels + kBandHidden + 2) * kBands +
    (Features::kWhole + kChannels + kBlocks * (2 * kMixedChannels + kUnits) + 2) * kGroups;

/// `features_of(hop)` gives a hop's Features::inputs. `pass` is a Pass, or the trainer's.
template <class AnyPass, class FeaturesOf>
Logits run_layers(AnyPass& pass, const Weights& weights, const FeaturesOf& features_of,
                  NetworkState& state) {
  const auto bands = pass.template take<Features::kPerBand * kBands>();
  const auto whole = pass.template take<Features::kWhole * kGroups>();
  for (int hop = 0; hop < pass.hops(); ++hop) {
    dsp::vectorised(
        [in = features_of(hop), own = bands[hop], all = whole[hop]]() ECHOCANCEL_INLINE {
          for (int row = 0; row < Features::kPerBand * kBands; row += kBands) {
            dsp::for_lanes([=](int group) {
#pragma GCC unroll 3
              for (int i = 0; i < kBandsPerGroup; ++i) {
                own[row + i * kGroups + group] = in[row + group * kBandsPerGroup + i];
              }
            });
          }
          dsp::for_padded(Features::kWhole * kGroups,
                          [=](int i) { all[i] = in[Features::kPerBand * kBands + i / kGroups]; });
        });
  }

  const auto encoded = pass.template apply<Shape::kRectified>(weights.band_encoder, bands);
  auto groups = pass.add(weights.whole_encoder, whole, pass.apply(weights.group_encoder, encoded));
  for (int i = 0; const Block& block : weights.blocks) {
    const auto mixed = pass.apply(block.mixing, pass.apply(block.before_mixing, groups));
    groups = pass.add(block.after_mixing, mixed, groups);
    groups = pass.add(block.after_memory, pass.apply(block.memory, groups, state[i++]), groups);
  }
  const auto hidden = pass.template add<Shape::kRectified>(
      weights.band_decoder, bands, pass.apply(weights.group_decoder, groups));
  return {pass.apply(weights.gains, hidden), pass.apply(weights.voice, groups)};
}

}  // namespace echocancel::suppress
