#include "suppress/network.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/vector.hpp"

namespace echocancel::suppress {
namespace {

/// Lets a gain reach exactly 1.
constexpr float kGainOvershoot = 1.02F;
/// A cell could else count up for as long as a call lasts, and take as long to come back.
constexpr float kMostCell = 20;

template <int kSize>
struct alignas(64) Vector : std::array<float, kSize> {};

float sigmoid(float x) { return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x)); }

float fast_tanh(float x) { return 2 * sigmoid(2 * x) - 1; }

template <int kIn, int kOut>
Vector<kOut> apply(const Dense<kIn, kOut>& layer, const float* input) {
  alignas(64) std::array<std::uint8_t, kIn> codes;
  alignas(64) std::array<std::int32_t, kOut> sums;
  const Quantisation code = quantise({input, kIn}, codes.data());
  multiply(layer.weights.data(), codes, sums);
  Vector<kOut> output;
  dsp::for_each(kOut, [&, code](int j) {
    const float sum = code.step * static_cast<float>(sums[j]) + code.lowest * layer.weight_sums[j];
    output[j] = sum * layer.scales[j] + layer.biases[j];
  });
  return output;
}

template <int kIn, int kOut>
Vector<kOut * kBands> apply(const BandLayer<kIn, kOut>& layer, const float* rows) {
  Vector<kOut * kBands> out;
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    constexpr int kAtOnce = 8;
    static_assert(kOut % kAtOnce == 0);
    for (int band = 0; band < kBands; band += dsp::kWidth<V>) {
      for (int first = 0; first < kOut; first += kAtOnce) {
        V sums[kAtOnce];
        for (int j = 0; j < kAtOnce; ++j) {
          sums[j] = dsp::load<V>(&layer.biases[(first + j) * kBands + band]);
        }
        for (int i = 0; i < kIn; ++i) {
          const V x = dsp::load<V>(rows + i * kBands + band);
          for (int j = 0; j < kAtOnce; ++j) sums[j] += layer.weights[(first + j) * kIn + i] * x;
        }
        for (int j = 0; j < kAtOnce; ++j) dsp::store(&out[(first + j) * kBands + band], sums[j]);
      }
    }
  });
  return out;
}

/// `rows` are the bands' logits, and then their slopes on each of `details`.
BinValues gains(const float* rows, const std::array<const BinValues*, 3>& details) {
  BinValues gain = spread_bands(rows);
  for (const BinValues* detail : details) {
    rows += kBands;
    const BinValues slope = spread_bands(rows);
    dsp::for_each(kBins, [&](int k) { gain[k] += slope[k] * (*detail)[k]; });
  }
  dsp::for_each(kBins, [&](int k) { gain[k] = dsp::min(kGainOvershoot * sigmoid(gain[k]), 1); });
  return gain;
}

}  // namespace

void Network::update_state(const float* input) {
  Vector<kEncoded> encoded = apply(kWeights.encoder, input);
  dsp::for_each(kEncoded, [&](int i) { encoded[i] = dsp::max(encoded[i], 0); });
  const auto given = apply(kWeights.gates_from_input, encoded.data());
  const auto held = apply(kWeights.gates_from_state, state_.data());
  dsp::for_each(kState, [&](int i) {
    const auto gate = [&](int row) { return given[row * kState + i] + held[row * kState + i]; };
    const float cell = sigmoid(gate(1)) * cells_[i] + sigmoid(gate(0)) * fast_tanh(gate(2));
    cells_[i] = dsp::clamp(cell, -kMostCell, kMostCell);
    state_[i] = sigmoid(gate(3)) * fast_tanh(cell);
  });
}

void Network::update_bands() {
  constexpr int kCount = kBandState * kBands;
  const auto gates = apply(kWeights.band_gates, band_row(0));
  dsp::for_each(kCount, [&, state = band_row(kStateRow)](int i) {
    dsp::follow(state[i], gates[kCount + i], sigmoid(gates[i]));
  });
  const auto hidden = apply(kWeights.band_hidden, band_row(0));
  dsp::for_each(kBandHidden * kBands,
                [&, out = band_row(kHiddenRow)](int i) { out[i] = dsp::max(hidden[i], 0); });
}

const Network::Output& Network::run(const Features& features) {
  update_state(features.inputs.data());
  const auto context = apply(kWeights.decoder, state_.data());
  output_.voice_probability = sigmoid(context[std::size_t{kContextPerBand} * kBands]);

  std::copy_n(features.inputs.begin(), Features::kPerBand * kBands, band_row(0));
  std::copy_n(context.begin(), kContextPerBand * kBands, band_row(kContextRow));
  update_bands();

  const auto rows = apply(kWeights.band_output, band_row(kContextRow));
  const auto detail = [&](Features::Detail row) { return &features.details[row]; };
  output_.without_echo =
      gains(rows.data(), {detail(Features::kErrorDetail), detail(Features::kEchoDetail),
                          detail(Features::kMisadjustmentDetail)});
  output_.talker_only = gains(&rows[rows.size() / 2],
                              {detail(Features::kErrorDetail), detail(Features::kPastErrorDetail),
                               detail(Features::kSteadinessDetail)});
  return output_;
}

}  // namespace echocancel::suppress
