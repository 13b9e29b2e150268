// The band layers over a batch of calls, for bands.py.

#include "band_gradient.hpp"

namespace {

using namespace echocancel;
using training::BandStretch;

/// bands.py has its twin. Arrays are hops by calls by values, except the states of each call.
struct Batch {
  const suppress::BandLayers* layers;
  const float* features;
  const float* decoded;
  float* states;
  float* logits;
  /// The gradient that is given, and the two that are written. All null for a forward pass alone.
  const float* by_logits;
  float* by_decoded;
  suppress::BandLayers* by_layers;
  std::size_t hops;
  std::size_t calls;
};

void run(const Batch& batch) {
  BandStretch stretch(*batch.layers, batch.hops);
  for (std::size_t call = 0; call < batch.calls; ++call) {
    const auto of_call = [&]<class Value>(Value* array, std::size_t values) {
      return BandStretch::Hops<Value>{array + call * values, batch.calls * values};
    };
    stretch.forward(of_call(batch.features, suppress::Features::kInputs),
                    of_call(batch.decoded, suppress::kDecoded),
                    batch.states + call * BandStretch::kStates,
                    of_call(batch.logits, BandStretch::kLogits));
    if (batch.by_logits == nullptr) continue;
    stretch.backward(of_call(batch.by_logits, BandStretch::kLogits),
                     of_call(batch.by_decoded, suppress::kDecoded), *batch.by_layers);
  }
}

}  // namespace

/// Returns false unless `count` weights fill BandLayers, or if memory runs out.
extern "C" bool echocancel_training_bands(const void* batch, std::size_t count) try {
  if (count * sizeof(float) != sizeof(suppress::BandLayers)) return false;
  run(*static_cast<const Batch*>(batch));
  return true;
} catch (const std::exception&) {
  return false;
}
