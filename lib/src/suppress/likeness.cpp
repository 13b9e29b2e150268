#include "suppress/likeness.hpp"

#include <cmath>

namespace echocancel::suppress {

Agreement agreement(Heard heard, int fine_bins) {
  Agreement result;
  const auto cosine = [](dsp::Complex a, dsp::Complex b) {
    return dot(a, b) / std::sqrt(norm(a) * norm(b) + 1e-24F);
  };
  for (const HeardByOne one : heard) {
    dsp::for_each(fine_bins, [=, &result, share = 2 / static_cast<float>(heard.size())](int k) {
      result.of_prediction[k] += share * cosine(one.prediction[k], one.mic[k] - one.prediction[k]);
      result.of_estimate[k] += share * cosine(one.echo[k], one.error[k]);
    });
  }
  return result;
}

BinValues shared_harmonics(const BinValues& first, const BinValues& second) {
  constexpr int kReach = 2;
  /// Brings the result to about the size of the other features.
  constexpr float kScale = 4;
  BinValues shared{};
  dsp::for_each(kFineBins - dsp::kLanes, [&](int i) {
    const int k = kReach + i;
    const auto around = [k](const BinValues& power) {
      return 0.25F * (power[k - 2] + power[k - 1] + power[k + 1] + power[k + 2]);
    };
    const float a = around(first);
    const float b = around(second);
    shared[k] =
        kScale * (first[k] - a) * (second[k] - b) / ((first[k] + a) * (second[k] + b) + 1e-24F);
  });
  return shared;
}

}  // namespace echocancel::suppress
