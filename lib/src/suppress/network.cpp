#include "suppress/network.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/vector.hpp"

namespace echocancel::suppress {
namespace {

/// Lets a gain reach exactly 1.
constexpr float kRootOvershoot = 1.01F;
/// A cell could else count up for as long as a call lasts, and take as long to come back.
constexpr float kMostCell = 20;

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

float sigmoid(float x) { return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x)); }

template <int kIn, int kOut>
Vector<kOut> apply(const Dense<kIn, kOut>& layer, const Quantised<std::size_t{kIn}>& input) {
  alignas(64) std::array<std::int32_t, kOut> sums;
  multiply(layer.weights.data(), layer.sources, input.codes.data(), sums);
  Vector<kOut> output;
  dsp::for_each(kOut, [&, code = input.scale](int j) {
    const float sum = code.step * static_cast<float>(sums[j]) + code.lowest * layer.weight_sums[j];
    output[j] = sum * layer.scales[j] + layer.biases[j];
  });
  return output;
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

/// The cube roots are interpolated, which lets a gain fall steeply from one band to the next.
BinValues gains(const float* logits) {
  BandValues roots;
  dsp::for_each(kBands,
                [&](int i) { roots[i] = dsp::min(kRootOvershoot * sigmoid(logits[i]), 1); });
  BinValues gain = spread_bands(roots.data());
  dsp::for_each(kBins, [&](int k) { gain[k] = dsp::min(gain[k] * gain[k] * gain[k], 1); });
  return gain;
}

}  // namespace

void Network::update_state(const Features& features) {
  Vector<kEncoded> encoded = apply(kWeights.encoder, quantised(features.inputs));
  dsp::for_each(kEncoded, [&](int i) { encoded[i] = dsp::max(encoded[i], 0); });
  auto gates = apply(kWeights.gates_from_input, quantised(encoded));
  const auto held = apply(kWeights.gates_from_state, state_);
  // tanh(x) is 2·sigmoid(2x) - 1, so one short loop serves all four gates.
  dsp::for_each(4 * kState, [&](int i) {
    const bool is_candidate = i >= 2 * kState && i < 3 * kState;
    gates[i] = sigmoid((is_candidate ? 2.0F : 1.0F) * (gates[i] + held[i]));
  });
  Vector<kState> state;
  dsp::for_each(kState, [&, cells = cells_.data()](int i) {
    const float cell = gates[kState + i] * cells[i] + gates[i] * (2 * gates[2 * kState + i] - 1);
    cells[i] = dsp::clamp(cell, -kMostCell, kMostCell);
    state[i] = gates[3 * kState + i] * (2 * sigmoid(2 * cell) - 1);
  });
  state_ = quantised(state);
}

void Network::update_bands(float* rows) {
  constexpr int kCount = kBandState * kBands;
  const auto gates = apply(kWeights.band_gates, rows);
  dsp::for_each(kCount, [&, state = band_states_.data(), out = rows + kStateRows](int i) {
    dsp::follow(state[i], gates[kCount + i], sigmoid(gates[i]));
    out[i] = state[i];
  });
  const auto hidden = apply(kWeights.band_hidden, rows);
  dsp::for_each(kBandHidden * kBands,
                [&, out = rows + kHiddenRows](int i) { out[i] = dsp::max(hidden[i], 0); });
}

Network::Output Network::run(const Features& features) {
  update_state(features);
  const auto context = apply(kWeights.decoder, state_);

  Vector<kEndOfRows> rows;
  std::copy_n(features.inputs.begin(), Features::kPerBand * kBands, &rows[kFeatureRows]);
  std::copy_n(context.begin(), kContextPerBand * kBands, &rows[kContextRows]);
  update_bands(rows.data());

  const auto logits = apply(kWeights.band_output, &rows[kContextRows]);
  return {.without_echo = gains(logits.data()),
          .talker_only = gains(&logits[kBands]),
          .voice_probability = sigmoid(context[std::size_t{kContextPerBand} * kBands])};
}

}  // namespace echocancel::suppress
