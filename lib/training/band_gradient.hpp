// The band layers over a stretch of one call, and their gradient by backpropagation through time.
// A frame's rows stay in the cache here, which makes this many times quicker than tensor
// operations.
#pragma once

#include <span>
#include <vector>

#include "suppress/band_layers.hpp"

namespace echocancel::training {

class BandStretch {
 public:
  static constexpr int kStates = suppress::BandPass::kStates;
  static constexpr int kLogits = suppress::kBandOutputs * suppress::kBands;

  /// Each hop's values follow the last one's after `stride` floats.
  template <class Value>
  struct Hops {
    Value* operator[](std::size_t hop) const { return first + hop * stride; }

    Value* first;
    std::size_t stride;
  };

  BandStretch(const suppress::BandLayers& layers, std::size_t hops);

  /// `states` comes as it was before the first hop, and is left as it is after the last.
  void forward(Hops<const float> features, Hops<const float> context, float* states,
               Hops<float> logits);

  /// For the last forward(): from the gradient by the logits, writes that by the context, and adds
  /// that by the weights to `by_layers`.
  void backward(Hops<const float> by_logits, Hops<float> by_context,
                suppress::BandLayers& by_layers);

 private:
  /// The gradient by each layer's outputs.
  struct ByOutputs {
    suppress::Vector<2 * kStates> gates;
    suppress::Vector<suppress::kBandHidden * suppress::kBands> hidden;
    suppress::Vector<kLogits> output;
  };

  const suppress::BandLayers& layers_;
  std::vector<suppress::BandPass> passes_;
  std::vector<ByOutputs> by_outputs_;
};

}  // namespace echocancel::training
