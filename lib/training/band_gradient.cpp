#include "band_gradient.hpp"

namespace echocancel::training {
namespace {

using suppress::BandLayer;
using suppress::kBands;

constexpr int kContexts = suppress::kContextPerBand * kBands;
/// The sums for the weights run over so many hops at a time, whose rows fit the second cache.
constexpr std::size_t kHopsPerSum = 20;

/// The layer that takes a gradient back to the inputs from kFirst on. Zeros fill its last block.
template <int kFirst, int kIn, int kOut>
auto transposed(const BandLayer<kIn, kOut>& layer) {
  BandLayer<kOut, (kIn - kFirst + 3) / 4 * 4> back{};
  for (int in = kFirst; in < kIn; ++in) {
    for (int out = 0; out < kOut; ++out) {
      back.weights[(in - kFirst) * kOut + out] = layer.weights[out * kIn + in];
    }
  }
  return back;
}

/// Adds the gradient by a layer's weights and biases, for the hops from `first` to `end`.
template <int kIn, int kOut, class Inputs, class ByOutputs>
void add_gradient(BandLayer<kIn, kOut>& sum, std::size_t first, std::size_t end,
                  const Inputs& inputs, const ByOutputs& by_outputs) {
  for (std::size_t hop = first; hop < end; ++hop) {
    dsp::for_each(kOut * kBands,
                  [bias = sum.biases.data(), by = by_outputs(hop)](int i) { bias[i] += by[i]; });
  }
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    constexpr int kOutputs = std::min(kOut, 4);
    constexpr int kBlock = 12;
    constexpr int kInputs = kBlock / kOutputs;
    for (int out = 0; out < kOut; out += kOutputs) {
      for (int next = 0; next < kIn; next += kInputs) {
        // The last block overlaps the one before.
        const int in = std::min(next, kIn - kInputs);
        V sums[kBlock] = {};
        for (std::size_t hop = first; hop < end; ++hop) {
          const float* x = inputs(hop) + std::ptrdiff_t{in} * kBands;
          const float* by = by_outputs(hop) + std::ptrdiff_t{out} * kBands;
#pragma GCC unroll 1
          for (int band = 0; band < kBands; band += dsp::kWidth<V>) {
#pragma GCC unroll 12
            for (int j = 0; j < kBlock; ++j) {
              sums[j] += dsp::load<V>(by + (j / kInputs * kBands + band)) *
                         dsp::load<V>(x + (j % kInputs * kBands + band));
            }
          }
        }
#pragma GCC unroll 12
        for (int j = 0; j < kBlock; ++j) {
          if (in + j % kInputs < next) continue;
          sum.weights[(out + j / kInputs) * kIn + in + j % kInputs] += dsp::total(sums[j]);
        }
      }
    }
  });
}

}  // namespace

BandStretch::BandStretch(const suppress::BandLayers& layers, std::size_t hops)
    : layers_(layers), passes_(hops), by_outputs_(hops) {}

void BandStretch::forward(Hops<const float> features, Hops<const float> context, float* states,
                          Hops<float> logits) {
  for (std::size_t hop = 0; hop < passes_.size(); ++hop) {
    std::ranges::copy(passes_[hop].run(layers_, features[hop], context[hop], states), logits[hop]);
  }
}

void BandStretch::backward(Hops<const float> by_logits, Hops<float> by_context,
                           suppress::BandLayers& by_layers) {
  const auto output_back = transposed<0>(layers_.output);
  const auto hidden_back = transposed<suppress::Features::kPerBand>(layers_.hidden);
  const auto gates_back = transposed<suppress::Features::kPerBand>(layers_.gates);
  suppress::Vector<kStates> from_next_hop{};
  for (std::size_t hop = passes_.size(); hop-- > 0;) {
    const suppress::BandPass& pass = passes_[hop];
    ByOutputs& by = by_outputs_[hop];
    std::copy_n(by_logits[hop], kLogits, by.output.begin());
    // Each of these has the rows of the context first, and then those of the states.
    const auto from_output = apply(output_back, by.output.data());
    dsp::for_each(suppress::kBandHidden * kBands, [&](int i) {
      const float given = from_output[kContexts + kStates + i];
      by.hidden[i] = pass.rows[suppress::kHiddenRows + i] > 0 ? given : 0;
    });
    const auto from_hidden = apply(hidden_back, by.hidden.data());
    dsp::for_each(kStates, [&](int i) {
      const float total =
          from_output[kContexts + i] + from_hidden[kContexts + i] + from_next_hop[i];
      from_next_hop[i] = total * (1 - pass.rates[i]);
      by.gates[i] = from_next_hop[i] * pass.moves[i];
      by.gates[kStates + i] = total * pass.rates[i];
    });
    const auto from_gates = apply(gates_back, by.gates.data());
    dsp::for_each(kContexts, [&, out = by_context[hop]](int i) {
      out[i] = from_output[i] + from_hidden[i] + from_gates[i];
    });

    if (hop % kHopsPerSum != 0) continue;
    const auto add = [&](auto& sum, int first_row, auto outputs) {
      add_gradient(
          sum, hop, std::min(hop + kHopsPerSum, passes_.size()),
          [&](std::size_t at) { return &passes_[at].rows[first_row]; },
          [&](std::size_t at) { return (by_outputs_[at].*outputs).data(); });
    };
    add(by_layers.gates, suppress::kFeatureRows, &ByOutputs::gates);
    add(by_layers.hidden, suppress::kFeatureRows, &ByOutputs::hidden);
    add(by_layers.output, suppress::kContextRows, &ByOutputs::output);
  }
}

}  // namespace echocancel::training
