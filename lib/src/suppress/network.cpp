#include "suppress/network.hpp"

#include <algorithm>
#include <numbers>

namespace echocancel::suppress {
namespace {

/// Lets a gain reach exactly 1.
constexpr float kGainOvershoot = 1.02F;

template <int kSize>
struct alignas(64) Vector : std::array<float, kSize> {};

float sigmoid(float x) { return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x)); }

/// Sums a block of outputs at a time, which then stays in registers.
template <int kIn, int kOut>
Vector<kOut> apply(const Dense<kIn, kOut>& layer, const float* input) {
  constexpr int kBlock = kOut % 96 == 0 ? 96 : (kOut % 64 == 0 ? 64 : 32);
  static_assert(kOut % kBlock == 0);
  Vector<kOut> output;
  dsp::vectorised([&, input] {
    for (int first = 0; first < kOut; first += kBlock) {
      std::array<float, kBlock> sums{};
      for (int i = 0; i < kIn; ++i) {
        const std::int8_t* weights = &layer.weights[i * kOut + first];
        for (int j = 0; j < kBlock; ++j) sums[j] += input[i] * static_cast<float>(weights[j]);
      }
      for (int j = 0; j < kBlock; ++j) {
        output[first + j] = sums[j] * layer.scales[first + j] + layer.biases[first + j];
      }
    }
  });
  return output;
}

/// Adds a weighted sum of `kCount` rows of bands to `sum`.
template <int kCount>
void add_rows(const float* weights, const float* rows, float* sum) {
  dsp::for_each(kBands, [=](int band) {
    float total = sum[band];
#pragma GCC unroll 16
    for (int i = 0; i < kCount; ++i) total += weights[i] * rows[i * kBands + band];
    sum[band] = total;
  });
}

}  // namespace

void Network::update_state(const float* input) {
  Vector<kEncoded> encoded = apply(kWeights.encoder, input);
  dsp::for_each(kEncoded, [&](int i) { encoded[i] = dsp::max(encoded[i], 0); });
  const auto given = apply(kWeights.gates_from_input, encoded.data());
  const auto held = apply(kWeights.gates_from_state, state_.data());
  dsp::for_each(kState, [&](int i) {
    const float reset = sigmoid(given[i] + held[i]);
    const float update = sigmoid(given[kState + i] + held[kState + i]);
    const float candidate =
        2 * sigmoid(2 * (given[2 * kState + i] + reset * held[2 * kState + i])) - 1;
    state_[i] = candidate + update * (state_[i] - candidate);
  });
}

const Network::Output& Network::run(const Features& features) {
  Vector<kInputs> input;
  auto next = input.begin();
  for (const BandValues& values : features.band) next = std::ranges::copy(values, next).out;
  std::ranges::copy(features.whole, next);
  update_state(input.data());
  const auto context = apply(kWeights.decoder, state_.data());
  output_.voice_probability = sigmoid(context[std::size_t{kContextPerBand} * kBands]);

  Vector<kBandHidden * kBands> hidden;
  std::ranges::copy(kWeights.band_biases, hidden.begin());
  for (std::size_t unit = 0; unit < kBandHidden; ++unit) {
    const float* weights = &kWeights.band_hidden[unit * kBandInputs];
    add_rows<Features::kPerBand>(weights, input.data(), &hidden[unit * kBands]);
    add_rows<kContextPerBand>(weights + Features::kPerBand, context.data(), &hidden[unit * kBands]);
  }
  dsp::for_each(kBandHidden * kBands, [&](int i) { hidden[i] = dsp::max(hidden[i], 0); });

  std::array<BinValues, kBandOutputs> outputs;
  for (std::size_t i = 0; i < kBandOutputs; ++i) {
    const float* weights = &kWeights.band_output[i * (kBandHidden + kContextPerBand)];
    BandValues values{};
    add_rows<kBandHidden>(weights, hidden.data(), values.data());
    add_rows<kContextPerBand>(weights + kBandHidden, context.data(), values.data());
    outputs[i] = bands_.spread(values);
  }
  dsp::for_each(dsp::padded(kBins), [&](int k) {
    const float detail =
        outputs[2][k] * features.error_detail[k] + outputs[3][k] * features.echo_detail[k];
    output_.without_echo[k] = dsp::min(kGainOvershoot * sigmoid(outputs[0][k] + detail), 1);
    output_.talker_only[k] = dsp::min(kGainOvershoot * sigmoid(outputs[1][k] + detail), 1);
  });
  return output_;
}

}  // namespace echocancel::suppress
