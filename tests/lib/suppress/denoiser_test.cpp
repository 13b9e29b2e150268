#include "suppress/denoiser.hpp"

#include "chain/chain.hpp"
#include "lib/parts.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::test {
namespace {

/// The network has learnt noise suppression from calls whose reference is silent.
TEST(Denoiser, HasTheFeaturesOfACallWithASilentReference) {
  Random random(1);
  Chain chain({.sample_rate_hz = 100 * kHop, .echo_suppression_level = EchoSuppressionLevel::kOff});
  suppress::FeatureExtractor in_call(wideband(), 1);
  suppress::FeatureExtractor alone(wideband(), 1);
  dsp::Rows mic(1, kHop);
  dsp::Rows removed = mic;
  for (int hop = 0; hop < 40; ++hop) {
    std::generate_n(mic[0], kHop, [&] { return any_of_size(random, hop < 20 ? 0.01F : 0.3F); });
    chain.process(mic, removed);
    const suppress::Context context = chain.context();
    const dsp::ConstSpectrum frame = chain.heard().spectrum(0);
    const std::array heard{
        suppress::HeardByOne::of(frame, chain.removed()[0], frame, context.filter[0])};
    const auto wanted =
        in_call.extract(heard, context.reference, context.belief, context.filter[0]);
    const auto given = alone.extract_without_echo(heard, context.belief.onset);
    for (int i = 0; i < suppress::Features::kInputs; ++i) {
      ASSERT_NEAR(given.inputs[i], wanted.inputs[i], 1e-3) << "hop " << hop << ", input " << i;
    }
  }
}

TEST(Denoiser, LowersWhatIsLeftOfANoiseToItsFloorInEveryChannel) {
  for (const Separation separation : {Separation::kNone, Separation::kAuxIva}) {
    Random random(2);
    suppress::Denoiser denoiser(
        {.sample_rate_hz = 100 * kHop, .mic_channels = 2, .separation = separation});
    dsp::Frames mic(2, kHop);
    dsp::Spectra removed(2, kStride);
    for (int hop = 0; hop < 100; ++hop) {
      for (int channel = 0; channel < 2; ++channel) {
        push_hop(
            mic, [&](int) { return any_of_size(random, 0.01F); }, channel);
        for (int k = 0; k < kStride; ++k) removed[channel].set(k, 0.5F * mic.spectrum(channel)[k]);
      }
      denoiser.process(NoiseSuppressionLevel::kLow, mic, removed);
    }
    const float share = 1 - 0.5F * tuning::kNoiseGains[0];
    for (int channel = 0; channel < 2; ++channel) {
      EXPECT_NEAR(
          dsp::energy(removed[channel], kStride) / dsp::energy(mic.spectrum(channel), kStride),
          share * share, 0.01);
    }
  }
}

}  // namespace
}  // namespace echocancel::test
