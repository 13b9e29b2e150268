#include "learning.hpp"

#include "dsp/signal/conditioning.hpp"
#include "gradient.hpp"

namespace echocancel::training {

LossTerms learn(const suppress::Weights& weights, std::span<const Example> hops,
                suppress::NetworkState& state, suppress::Weights* by_weights) {
  thread_local dsp::Floats memory;
  memory.resize(hops.size() * LearningPass::kFloatsPerHop);
  const dsp::FlushDenormals flush;
  LearningPass pass(memory, static_cast<int>(hops.size()), weights);
  const suppress::Logits logits = suppress::run_layers(
      pass, weights, [=](int hop) { return hops[hop].features.data(); }, state);
  LossTerms terms{};
  add_loss(hops, logits, {pass.by(logits.gains), pass.by(logits.voice)}, terms);
  if (by_weights != nullptr) pass.go_back(*by_weights);
  return terms;
}

}  // namespace echocancel::training
