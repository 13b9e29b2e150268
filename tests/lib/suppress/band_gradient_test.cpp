// The trainer's gradient of the band layers, against finite differences.
#include "band_gradient.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <numeric>

#include "support/random.hpp"

namespace echocancel::test {
namespace {

TEST(BandGradient, GivesTheSlopeAlongAnyChangeOfWeightsOrContext) {
  using training::BandStretch;
  using Weights = std::array<float, sizeof(suppress::BandLayers) / sizeof(float)>;
  // More than one sum of hops, and not a whole number of them.
  constexpr std::size_t kHops = 27;
  constexpr std::size_t kInputs = suppress::Features::kInputs;
  constexpr std::size_t kContexts = std::size_t{suppress::kContextPerBand} * suppress::kBands;
  constexpr float kStep = 1e-3F;
  Random random(1);
  const auto noise = [&](std::size_t count) {
    std::vector<float> values(count);
    for (float& value : values) value = static_cast<float>(random.uniform(-1, 1));
    return values;
  };
  const std::vector features = noise(kHops * kInputs);
  const std::vector by_logits = noise(kHops * BandStretch::kLogits);
  std::vector context = noise(kHops * kContexts);
  auto weights = std::bit_cast<Weights>(suppress::kWeights.bands);
  std::vector<float> by_context(context.size());
  Weights by_weights{};
  const auto loss = [&] {
    const auto layers = std::bit_cast<suppress::BandLayers>(weights);
    BandStretch stretch(layers, kHops);
    std::vector<float> states(BandStretch::kStates, 0.3F);
    std::vector<float> logits(by_logits.size());
    stretch.forward({features.data(), kInputs}, {context.data(), kContexts}, states.data(),
                    {logits.data(), BandStretch::kLogits});
    suppress::BandLayers by_layers{};
    stretch.backward({by_logits.data(), BandStretch::kLogits}, {by_context.data(), kContexts},
                     by_layers);
    by_weights = std::bit_cast<Weights>(by_layers);
    return std::inner_product(logits.begin(), logits.end(), by_logits.begin(), 0.0);
  };
  const auto expect_slope = [&](std::span<float> values, std::span<const float> gradient) {
    loss();
    // Random sizes, but with the gradient's signs, so that the terms do not cancel.
    std::vector change = noise(values.size());
    std::ranges::transform(change, gradient, change.begin(), copysignf);
    const double slope = std::inner_product(change.begin(), change.end(), gradient.begin(), 0.0);
    const auto loss_after = [&](float step) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += step * change[i];
      return loss();
    };
    const double above = loss_after(kStep);
    EXPECT_NEAR((above - loss_after(-2 * kStep)) / (2 * kStep), slope, 0.02 * slope);
  };
  expect_slope(context, by_context);
  constexpr std::size_t kWeightsAtOnce = 250;
  for (std::size_t first = 0; first < weights.size(); first += kWeightsAtOnce) {
    SCOPED_TRACE(first);
    const std::size_t count = std::min(kWeightsAtOnce, weights.size() - first);
    expect_slope(std::span(weights).subspan(first, count),
                 std::span(by_weights).subspan(first, count));
  }
}

}  // namespace
}  // namespace echocancel::test
