#include "suppress/network.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/vector.hpp"

namespace echocancel::suppress {
namespace {

/// Lets a gain reach exactly 1.
constexpr float kGainOvershoot = 1.02F;

template <int kSize>
struct alignas(64) Vector : std::array<float, kSize> {};

float sigmoid(float x) { return 1 / (1 + dsp::fast_exp2(-std::numbers::log2e_v<float> * x)); }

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

/// A layer that all bands share. Its inputs are `kOwn` rows of bands and then the contexts, and it
/// adds to `kOut` rows.
template <int kOwn, int kOut>
void add_band_layer(const float* weights, const float* own, const float* context, float* out) {
  dsp::with_vectors([=]<class V>() ECHOCANCEL_INLINE {
    constexpr int kAtOnce = 4;
    constexpr int kIn = kOwn + kContextPerBand;
    for (int band = 0; band < kBands; band += dsp::kWidth<V>) {
      for (int first = 0; first < kOut; first += kAtOnce) {
        V sums[kAtOnce];
        for (int j = 0; j < kAtOnce; ++j) sums[j] = dsp::load<V>(out + (first + j) * kBands + band);
#pragma GCC unroll 20
        for (int i = 0; i < kIn; ++i) {
          const V x =
              dsp::load<V>((i < kOwn ? own + i * kBands : context + (i - kOwn) * kBands) + band);
          for (int j = 0; j < kAtOnce; ++j) sums[j] += weights[(first + j) * kIn + i] * x;
        }
        for (int j = 0; j < kAtOnce; ++j) dsp::store(out + (first + j) * kBands + band, sums[j]);
      }
    }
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
  update_state(features.inputs.data());
  const auto context = apply(kWeights.decoder, state_.data());
  output_.voice_probability = sigmoid(context[std::size_t{kContextPerBand} * kBands]);

  Vector<kBandHidden * kBands> hidden;
  std::ranges::copy(kWeights.band_biases, hidden.begin());
  add_band_layer<Features::kPerBand, kBandHidden>(
      kWeights.band_hidden.data(), features.inputs.data(), context.data(), hidden.data());
  dsp::for_each(kBandHidden * kBands, [&](int i) { hidden[i] = dsp::max(hidden[i], 0); });

  Vector<kBandOutputs * kBands> by_band{};
  add_band_layer<kBandHidden, kBandOutputs>(kWeights.band_output.data(), hidden.data(),
                                            context.data(), by_band.data());
  const auto spread = [&](std::size_t row) { return spread_bands(&by_band[row * kBands]); };
  const std::array outputs{spread(0), spread(1), spread(2), spread(3)};
  dsp::for_each(dsp::padded(kBins), [&](int k) {
    const float detail =
        outputs[2][k] * features.error_detail[k] + outputs[3][k] * features.echo_detail[k];
    output_.without_echo[k] = dsp::min(kGainOvershoot * sigmoid(outputs[0][k] + detail), 1);
    output_.talker_only[k] = dsp::min(kGainOvershoot * sigmoid(outputs[1][k] + detail), 1);
  });
  return output_;
}

}  // namespace echocancel::suppress
