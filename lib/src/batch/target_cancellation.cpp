#include <algorithm>
#include <functional>

#include "dsp/exchange/refusal.hpp"
#include "dsp/signal/conditioning.hpp"
#include "echocancel/batch.hpp"

namespace echocancel {
namespace {

std::vector<float> lagging(std::span<const float> signal, int delay_samples) {
  std::vector<float> late(signal.size() + delay_samples);
  std::ranges::transform(signal, late.begin() + delay_samples, dsp::sanitised);
  late.resize(signal.size());
  return late;
}

}  // namespace

TargetCancellationFilter::TargetCancellationFilter(std::span<const float> first_mic,
                                                   std::span<const float> second_mic, int taps,
                                                   int delay_samples)
    : delay_samples_(delay_samples) {
  require_range("taps", taps, 1, kMaxBatchWeights);
  require_range("delay_samples", delay_samples, 0, taps - 1);
  first_to_second_ =
      estimate_echo_path({.method = BatchMethod::kLeastSquares, .taps = taps, .blocks = 1},
                         lagging(second_mic, delay_samples), first_mic);
}

std::vector<float> TargetCancellationFilter::without_target(
    std::span<const float> first_mic, std::span<const float> second_mic) const {
  if (first_mic.size() != second_mic.size()) {
    throw std::invalid_argument("the two microphones differ in length");
  }
  std::vector<float> out = EchoPredictor(first_to_second_).echo_of(first_mic);
  std::ranges::transform(out, lagging(second_mic, delay_samples_), out.begin(), std::minus<>());
  return out;
}

}  // namespace echocancel
