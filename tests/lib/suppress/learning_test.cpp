// The trainer's gradient is written by hand, and shares its layers with the product.

#include "learning.hpp"

#include <gtest/gtest.h>

#include <memory>
#include <numeric>
#include <vector>

#include "support/random.hpp"
#include "suppress/network.hpp"

namespace echocancel::test {
namespace {

std::vector<training::Example> random_examples() {
  Random random(5);
  const auto fill = [&](auto& values, double least, double most) {
    for (float& value : values) value = static_cast<float>(random.uniform(least, most));
  };
  std::vector<training::Example> examples(training::kStretchHops);
  for (training::Example& example : examples) {
    fill(example.features, -0.5, 0.5);
    fill(example.error, 0.5, 1);
    for (suppress::BinValues& target : example.targets) fill(target, 0, 0.7);
    example.aims.fill({.compressed_weight = 1,
                       .lost_ratio = 1.2F,
                       .decibel_weight = 0.02F,
                       .knee = 0.3F,
                       .erasure_weight = 0.1F,
                       .erasure_scale = 0.7F});
    example.has_voice = random.uniform(0, 1) < 0.5 ? 0 : 1;
    example.voice_weight = 0.02F;
  }
  return examples;
}

std::span<float> floats_of(suppress::Weights& weights) {
  return {reinterpret_cast<float*>(&weights), sizeof weights / sizeof(float)};
}

TEST(Learning, TheGradientIsTheSlopeOfTheLoss) {
  const std::vector<training::Example> examples = random_examples();
  const auto loss = [&](const suppress::Weights& weights, suppress::Weights* gradient) {
    suppress::NetworkState state{};
    const training::LossTerms terms = training::learn(weights, examples, state, gradient);
    return std::accumulate(terms.begin(), terms.end(), 0.0);
  };
  // Small weights keep every gain under 1, where the loss has the slope that training follows.
  const auto start = std::make_unique<suppress::Weights>();
  Random random(6);
  for (float& weight : floats_of(*start)) weight = static_cast<float>(random.uniform(-0.2, 0.2));
  const auto gradient = std::make_unique<suppress::Weights>();
  loss(*start, gradient.get());

  // Shorter than a block, so that no layer's fault is outweighed by the others.
  constexpr std::size_t kAtOnce = 1024;
  constexpr float kStep = 0.002F;
  const std::span<const float> slopes = floats_of(*gradient);
  for (std::size_t first = 0; first < slopes.size(); first += kAtOnce) {
    const auto higher = std::make_unique<suppress::Weights>(*start);
    const auto lower = std::make_unique<suppress::Weights>(*start);
    double expected = 0;
    for (std::size_t i = first; i < std::min(first + kAtOnce, slopes.size()); ++i) {
      floats_of(*higher)[i] += std::copysign(kStep, slopes[i]);
      floats_of(*lower)[i] -= std::copysign(kStep, slopes[i]);
      expected += 2 * kStep * std::abs(slopes[i]);
    }
    EXPECT_NEAR((loss(*higher, nullptr) - loss(*lower, nullptr)) / expected, 1, 0.05) << first;
  }
}

TEST(Learning, ItsNetworkIsTheProducts) {
  std::vector<training::Example> examples = random_examples();
  suppress::Network network;
  for (training::Example& example : examples) {
    const suppress::Network::Output output = network.run({example.features});
    for (int k = 0; k < suppress::kBins; ++k) {
      example.targets[0][k] = std::cbrt(output.without_echo[k]) * example.error[k];
      example.targets[1][k] = std::cbrt(output.talker_only[k]) * example.error[k];
    }
  }
  suppress::NetworkState state{};
  const training::LossTerms terms = training::learn(suppress::kWeights, examples, state, nullptr);
  for (int term = 0; term < 4; ++term) EXPECT_LT(terms[term], 1e-7) << term;
}

}  // namespace
}  // namespace echocancel::test
