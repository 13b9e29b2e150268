#pragma once

#include "loss.hpp"

namespace echocancel::training {

/// Moves `state` on over whole stretches of one call, and gives the loss's terms. Unless
/// `by_weights` is null, it adds the gradient of their sum to that.
LossTerms learn(const suppress::Weights& weights, std::span<const Example> hops,
                suppress::NetworkState& state, suppress::Weights* by_weights);

}  // namespace echocancel::training
