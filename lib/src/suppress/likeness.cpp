#include "suppress/likeness.hpp"

#include <cmath>
#include <utility>

namespace echocancel::suppress {

Agreement agreement(Heard heard, int fine_bins) {
  // Over all microphones at once, so that one which hears nothing has no say.
  const auto twice_cosine = [=](const auto& pair_of, BinValues& result) {
    BinValues sizes{};
    for (const HeardByOne one : heard) {
      dsp::for_each(fine_bins, [=, &result, &sizes](int k) {
        const auto [a, b] = pair_of(one, k);
        result[k] += dot(a, b);
        sizes[k] += std::sqrt(norm(a) * norm(b) + 1e-24F);
      });
    }
    dsp::for_each(fine_bins, [&](int k) { result[k] *= 2 / sizes[k]; });
  };
  Agreement result;
  twice_cosine([](const HeardByOne& one,
                  int k) { return std::pair(one.prediction[k], one.mic[k] - one.prediction[k]); },
               result.of_prediction);
  twice_cosine([](const HeardByOne& one, int k) { return std::pair(one.echo[k], one.error[k]); },
               result.of_estimate);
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
