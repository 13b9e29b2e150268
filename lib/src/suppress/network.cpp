#include "suppress/network.hpp"

#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

/// The cube roots are interpolated, which lets a gain fall steeply from one band to the next.
BinValues gains(const float* logits) {
  BinValues gain = spread_bands(cube_roots(logits).data());
  dsp::for_each(kBins, [&](int k) { gain[k] = dsp::min(gain[k] * gain[k] * gain[k], 1); });
  return gain;
}

}  // namespace

BandValues cube_roots(const float* logits) {
  BandValues roots;
  for (int band = 0; band < kBands; ++band) roots[band] = logits[place_in_row(band)];
  dsp::for_each(kBands,
                [&](int i) { roots[i] = dsp::min(tuning::kRootOvershoot * sigmoid(roots[i]), 1); });
  return roots;
}

float voice_logit(const float* logits) {
  return dsp::sum(kGroups, [=](int i) { return logits[i] + dsp::max(logits[kGroups + i], 0); }) /
         kGroups;
}

Network::Output Network::run(const Features& features, const Weights& weights) {
  Vector<kFloatsPerHop> memory;
  Pass pass(memory.data(), 1);
  const Logits logits = run_layers(
      pass, weights, [&](int) { return features.inputs.data(); }, state_);
  return {.without_echo = gains(logits.gains[0]),
          .talker_only = gains(logits.gains[0] + kBands),
          .voice_probability = sigmoid(voice_logit(logits.voice[0]))};
}

}  // namespace echocancel::suppress
