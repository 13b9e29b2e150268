// The layers that all bands share. The trainer runs this same code, and adds its gradient.
#pragma once

#include <algorithm>
#include <numbers>

#include "dsp/arithmetic/vector.hpp"
#include "suppress/weights.hpp"

namespace echocancel::suppress {

/// Where each kind of row starts, among rows of bands. Each band layer reads one run of them.
enum BandRow : int {
  kFeatureRows = 0,
  kContextRows = kFeatureRows + Features::kPerBand * kBands,
  kStateRows = kContextRows + kContextPerBand * kBands,
  kHiddenRows = kStateRows + kBandState * kBands,
  kEndOfRows = kHiddenRows + kBandHidden * kBands,
};

template <int kSize>
struct alignas(64) Vector : std::array<float, kSize> {};

inline float sigmoid(float x) {
  return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x));
}

template <int kIn, int kOut>
Vector<kOut * kBands> apply(const BandLayer<kIn, kOut>& layer, const float* rows) {
  Vector<kOut * kBands> out;
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    // Twelve sums fit the registers, and each load serves several.
    constexpr int kOutputs = std::min(kOut, 4);
    constexpr int kParts = 3;
    constexpr int kWidth = dsp::kWidth<V>;
    static_assert(kOut % kOutputs == 0 && kBands % (kParts * kWidth) == 0);
    for (int band = 0; band < kBands; band += kParts * kWidth) {
      for (int first = 0; first < kOut; first += kOutputs) {
        const auto at = [=](int j) ECHOCANCEL_INLINE {
          return (first + j / kParts) * kBands + band + j % kParts * kWidth;
        };
        V sums[kOutputs * kParts];
#pragma GCC unroll 12
        for (int j = 0; j < kOutputs * kParts; ++j) sums[j] = dsp::load<V>(&layer.biases[at(j)]);
#pragma GCC unroll 1
        for (int i = 0; i < kIn; ++i) {
#pragma GCC unroll 12
          for (int j = 0; j < kOutputs * kParts; ++j) {
            sums[j] += layer.weights[(first + j / kParts) * kIn + i] *
                       dsp::load<V>(rows + i * kBands + band + j % kParts * kWidth);
          }
        }
#pragma GCC unroll 12
        for (int j = 0; j < kOutputs * kParts; ++j) dsp::store(&out[at(j)], sums[j]);
      }
    }
  });
  return out;
}

/// One frame on its way through the layers.
struct BandPass {
  static constexpr int kStates = kBandState * kBands;

  /// Moves the kStates `states` on, and returns the logits.
  Vector<kBandOutputs * kBands> run(const BandLayers& layers, const float* features,
                                    const float* context, float* states) {
    std::copy_n(features, Features::kPerBand * kBands, &rows[kFeatureRows]);
    std::copy_n(context, kContextPerBand * kBands, &rows[kContextRows]);
    const auto gates = apply(layers.gates, rows.data());
    dsp::for_each(kStates, [&, states, rate = rates.data(), move = moves.data(),
                            out = &rows[kStateRows]](int i) {
      rate[i] = sigmoid(gates[i]);
      move[i] = rate[i] * (gates[kStates + i] - states[i]);
      out[i] = states[i] += move[i];
    });
    const auto hidden = apply(layers.hidden, rows.data());
    dsp::for_each(kBandHidden * kBands,
                  [&, out = &rows[kHiddenRows]](int i) { out[i] = dsp::max(hidden[i], 0); });
    return apply(layers.output, &rows[kContextRows]);
  }

  Vector<kEndOfRows> rows;
  /// Each state moves this share of the way to its aim, which comes to this much.
  Vector<kStates> rates;
  Vector<kStates> moves;
};

}  // namespace echocancel::suppress
