// The network's loss and gradient, and the layout of its weights, for the trainer.

#include <cstdint>
#include <vector>

#include "dsp/arithmetic/half.hpp"
#include "learning.hpp"

namespace {

using namespace echocancel;
using suppress::kGroups;
using suppress::Shape;
using suppress::Signal;

constexpr std::size_t kExampleFloats = sizeof(training::Example) / sizeof(float);

/// A matrix among the weights. native.py has its twin.
struct Layer {
  enum Role : std::int32_t { kPlain, kRectified, kAdded, kMixing, kGates };

  Role role;
  std::int32_t offset;
  std::int32_t inputs;
  std::int32_t outputs;
};

/// In place of a Pass, this lists the layers.
class Census : public suppress::Pass {
 public:
  Census(const suppress::Weights& weights, Layer* layers)
      : Pass(nullptr, 0), first_(weights.band_encoder.weights.data()), next_(layers) {}

  template <Shape kShape = Shape::kPlain, int kIn, int kOut, int kWidth>
  auto apply(const suppress::Linear<kIn, kOut, kWidth>& layer, Signal<kIn * kWidth> in) {
    note(kShape == Shape::kPlain ? Layer::kPlain : Layer::kRectified, layer.weights);
    return Pass::apply(layer, in);
  }

  template <Shape kShape = Shape::kPlain, int kIn, int kOut, class In, class Sum>
  Sum add(const suppress::Matrix<kIn, kOut>& weights, In /*in*/, Sum sum) {
    note(kShape == Shape::kPlain ? Layer::kAdded : Layer::kRectified, weights);
    return sum;
  }

  template <int kChannels, class In>
  In apply(const suppress::Mixing<kChannels>& layer, In in) {
    *next_++ = {Layer::kMixing, offset_of(layer.data()), kChannels * kGroups, kGroups};
    return in;
  }

  template <int kIn, int kUnits, class In, class State>
  auto apply(const suppress::Lstm<kIn, kUnits>& layer, In in, State& state) {
    note(Layer::kGates, layer.from_input.weights);
    note(Layer::kPlain, layer.from_output);
    return Pass::apply(layer, in, state);
  }

  [[nodiscard]] Layer* end() const { return next_; }

 private:
  template <int kIn, int kOut>
  void note(Layer::Role role, const suppress::Matrix<kIn, kOut>& matrix) {
    *next_++ = {role, offset_of(matrix.data()), kIn, kOut};
  }

  std::int32_t offset_of(const float* weight) const {
    return static_cast<std::int32_t>(weight - first_);
  }

  const float* first_;
  Layer* next_;
};

}  // namespace

/// Writes the floats in the weights, in a call's state and in an example. Then lists the matrices,
/// and returns their count.
extern "C" std::int32_t echocancel_training_layout(std::int32_t* sizes, void* layers) {
  sizes[0] = sizeof(suppress::Weights) / sizeof(float);
  sizes[1] = sizeof(suppress::NetworkState) / sizeof(float);
  sizes[2] = kExampleFloats;
  static const suppress::Weights kAny{};
  suppress::NetworkState state;
  Census census(kAny, static_cast<Layer*>(layers));
  suppress::run_layers(
      census, kAny, [](int) -> const float* { return nullptr; }, state);
  return static_cast<std::int32_t>(census.end() - static_cast<Layer*>(layers));
}

/// Examples are kept at half the size.
extern "C" void echocancel_training_pack(const float* values, std::int32_t count, void* halves) {
  dsp::pack(values, count, static_cast<dsp::Half*>(halves));
}

/// learn(), for packed examples. Returns false if memory runs out.
extern "C" bool echocancel_training_learn(const void* weights, const void* packed,
                                          std::int32_t hops, void* state, void* terms,
                                          void* by_weights) try {
  thread_local std::vector<training::Example> examples;
  examples.resize(hops);
  dsp::unpack(static_cast<const dsp::Half*>(packed), hops * static_cast<int>(kExampleFloats),
              reinterpret_cast<float*>(examples.data()));
  *static_cast<training::LossTerms*>(terms) = training::learn(
      *static_cast<const suppress::Weights*>(weights), examples,
      *static_cast<suppress::NetworkState*>(state), static_cast<suppress::Weights*>(by_weights));
  return true;
} catch (const std::exception&) {
  return false;
}
