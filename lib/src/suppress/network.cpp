#include "suppress/network.hpp"

#include "suppress/band_layers.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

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

/// The cube roots are interpolated, which lets a gain fall steeply from one band to the next.
BinValues gains(const float* logits) {
  BandValues roots;
  dsp::for_each(
      kBands, [&](int i) { roots[i] = dsp::min(tuning::kRootOvershoot * sigmoid(logits[i]), 1); });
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
    cells[i] = dsp::clamp(cell, -tuning::kMostCell, tuning::kMostCell);
    state[i] = gates[3 * kState + i] * (2 * sigmoid(2 * cell) - 1);
  });
  state_ = quantised(state);
}

Network::Output Network::run(const Features& features) {
  update_state(features);
  const auto context = apply(kWeights.decoder, state_);

  BandPass pass;
  const auto logits =
      pass.run(kWeights.bands, features.inputs.data(), context.data(), band_states_.data());
  return {.without_echo = gains(logits.data()),
          .talker_only = gains(&logits[kBands]),
          .voice_probability = sigmoid(context[std::size_t{kContextPerBand} * kBands])};
}

}  // namespace echocancel::suppress
