#include "suppress/denoiser.hpp"

#include "chain/chain.hpp"
#include "lib/parts.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::test {
namespace {

/// A Suppressor that is off and a Denoiser, after a filter that takes half of a noise.
class AfterHalfIsRemoved {
 public:
  explicit AfterHalfIsRemoved(const Config& config)
      : config_(config), suppressor_(config), denoiser_(config) {
    dsp::Rows hop(2, kHop);
    silent_call_.process(dsp::Rows(2, kHop), hop);
  }

  /// Gives the share of a channel's amplitude that is removed in the end.
  float removed_share(int channel) {
    for (int hop = 0; hop < 100; ++hop) process_hop();
    return std::sqrt(dsp::energy(removed_[channel], kStride) /
                     dsp::energy(mic_.spectrum(channel), kStride));
  }

 private:
  void process_hop() {
    for (int channel = 0; channel < 2; ++channel) {
      push_hop(
          mic_, [&](int) { return any_of_size(random_, 0.01F); }, channel);
      for (int k = 0; k < kStride; ++k) removed_[channel].set(k, 0.5F * mic_.spectrum(channel)[k]);
    }
    denoiser_.note_echo(config_, removed_);
    suppressor_.process(config_, mic_, silent_call_.context(), removed_);
    denoiser_.process(config_, mic_, suppressor_, removed_);
  }

  Config config_;
  suppress::Suppressor suppressor_;
  suppress::Denoiser denoiser_;
  Chain silent_call_{{.sample_rate_hz = 100 * kHop, .mic_channels = 2}};
  Random random_{2};
  dsp::Frames mic_{2, kHop};
  dsp::Spectra removed_{2, kStride};
};

Config denoising_alone() {
  return {.sample_rate_hz = 100 * kHop,
          .mic_channels = 2,
          .echo_suppression_level = EchoSuppressionLevel::kOff,
          .noise_suppression = true,
          .noise_suppression_level = NoiseSuppressionLevel::kLow};
}

TEST(Denoiser, LowersWhatIsLeftOfANoiseToItsFloorInEveryChannel) {
  for (const Separation separation : {Separation::kNone, Separation::kAuxIva}) {
    Config config = denoising_alone();
    config.separation = separation;
    AfterHalfIsRemoved call(config);
    for (int channel = 0; channel < 2; ++channel) {
      EXPECT_NEAR(call.removed_share(channel), 1 - 0.5F * tuning::kNoiseGains[0], 0.005);
    }
  }
}

TEST(Denoiser, IgnoresTheFilterWhileEchoIsNotCancelled) {
  Config config = denoising_alone();
  config.echo_cancel = false;
  EXPECT_NEAR(AfterHalfIsRemoved(config).removed_share(0), 1 - tuning::kNoiseGains[0], 0.012);
}

/// Its training starts from the Suppressor's weights, which know such calls.
TEST(Denoiser, HearsGainsOfOneAsTheSuppressorHearsASilentReference) {
  using suppress::Features;
  Random random(1);
  Chain chain({.sample_rate_hz = 100 * kHop, .echo_suppression_level = EchoSuppressionLevel::kOff});
  dsp::Rows mic(1, kHop);
  dsp::Rows removed = mic;
  suppress::FeatureExtractor in_call(wideband(), 1);
  suppress::FeatureExtractor after(wideband(), 1);
  suppress::BinValues ones;
  ones.fill(1);
  for (int hop = 0; hop < 40; ++hop) {
    std::generate_n(mic[0], kHop, [&] { return any_of_size(random, hop < 20 ? 0.01F : 0.3F); });
    chain.process(mic, removed);
    const dsp::ConstSpectrum frame = chain.heard().spectrum(0);
    const std::array heard{suppress::HeardByOne::of(frame, chain.removed()[0], frame, {})};
    const Features wanted = in_call.extract(heard, chain.context().reference, {}, {});
    const Features given = after.extract_after(heard, ones);
    for (int i = 0; i < Features::kInputs; ++i) {
      ASSERT_NEAR(given.inputs[i], wanted.inputs[i], 1e-3) << "hop " << hop << ", input " << i;
    }
  }
}

}  // namespace
}  // namespace echocancel::test
