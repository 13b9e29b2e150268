// What the public interface cannot show.

#include <cmath>
#include <complex>
#include <numbers>

#include "dsp/arithmetic/half.hpp"
#include "dsp/arithmetic/smoothing.hpp"
#include "dsp/buffers/byte_spectrum.hpp"
#include "dsp/buffers/rough_spectra.hpp"
#include "dsp/transforms/fft.hpp"
#include "lib/fixtures.hpp"
#include "support/random.hpp"
#include "suppress/network.hpp"

namespace echocancel::test {
namespace {

/// Runs a test on each instruction set that this processor has.
class EachInstructionSet : public testing::TestWithParam<dsp::InstructionSet> {
 protected:
  void SetUp() override {
    if (!dsp::is_supported(GetParam())) GTEST_SKIP() << "not on this processor";
    dsp::active_instruction_set = GetParam();
  }
  void TearDown() override { dsp::active_instruction_set = dsp::best_instruction_set(); }
};

INSTANTIATE_TEST_SUITE_P(, EachInstructionSet,
                         testing::Values(dsp::InstructionSet::kBaseline, dsp::InstructionSet::kAvx2,
                                         dsp::InstructionSet::kAvx512));

TEST_P(EachInstructionSet, TransformsAsTheDefinitionSays) {
  Random random(1);
  for (const int size : {160, 216, 320, 512, 864, 960, 1920, 2048}) {
    std::vector<float> samples(size);
    for (float& sample : samples) sample = static_cast<float>(random.gaussian());
    dsp::Fft fft(size);
    dsp::Spectra spectra(1, size / 2 + 1);
    fft.forward(samples.data(), spectra[0]);
    for (const int bin : {0, 1, 16, 17, 32, size / 3, size / 2 - 1, size / 2}) {
      std::complex<double> expected;
      for (int i = 0; i < size; ++i) {
        expected += double{samples[i]} * std::polar(1.0, -2 * std::numbers::pi * bin * i / size);
      }
      EXPECT_NEAR(spectra[0][bin].re, expected.real(), 2e-4) << size << " points, bin " << bin;
      EXPECT_NEAR(spectra[0][bin].im, expected.imag(), 2e-4) << size << " points, bin " << bin;
    }
    std::vector<float> restored(size);
    fft.inverse(spectra[0], restored.data());
    for (int i = 0; i < size; ++i) ASSERT_NEAR(restored[i], samples[i], 1e-5) << size << " points";
  }
}

TEST_P(EachInstructionSet, KeepsElevenBitsOfAFloatInAHalf) {
  Random random(3);
  std::vector<float> values{0, 1e-9F, -1e9F};
  const std::size_t first_ordinary = values.size();
  for (int i = 0; i < 1000; ++i) {
    values.push_back(static_cast<float>((i % 2 == 0 ? 1 : -1) * std::exp2(random.uniform(-23, 7))));
  }
  const int count = static_cast<int>(values.size());
  std::vector<dsp::Half> halves(count);
  std::vector<float> restored(count);
  dsp::pack(values.data(), count, halves.data());
  dsp::unpack(halves.data(), count, restored.data());
  EXPECT_EQ(restored[0], 0);
  EXPECT_EQ(restored[1], 0);
  EXPECT_NEAR(restored[2], -256, 0.2);
  for (std::size_t i = first_ordinary; i < values.size(); ++i) {
    ASSERT_NEAR(restored[i] / values[i], 1, 0x1p-11) << values[i];
  }
}

TEST_P(EachInstructionSet, KeepsEightBitsOfAnyFloatInARoughSpectrum) {
  constexpr int kBins = 20 * dsp::kLanes;
  Random random(4);
  dsp::Spectra spectra(2, kBins);
  const auto any = [&] {
    return static_cast<float>(random.gaussian() * std::exp2(random.uniform(-90, 90)));
  };
  for (int k = 1; k < kBins; ++k) spectra[0].set(k, {any(), k == 1 ? 0 : any()});
  dsp::RoughSpectra rough(2, kBins);
  dsp::copy(spectra[0], rough[0], kBins);
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    for (int k = 0; k < kBins; k += dsp::kWidth<V>) {
      store(rough[1], k, dsp::load<V>(spectra[0], k));
      store(spectra[1], k, dsp::load<V>(rough[0], k));
    }
  });
  for (int k = 0; k < kBins; ++k) {
    const dsp::Complex given = spectra[0][k];
    for (const dsp::Complex kept : {spectra[1][k], rough[1][k]}) {
      ASSERT_NEAR(kept.re, given.re, 0x1p-8 * std::abs(given.re)) << k;
      ASSERT_NEAR(kept.im, given.im, 0x1p-8 * std::abs(given.im)) << k;
    }
  }
}

TEST_P(EachInstructionSet, KeepsASpectrumOfAnySizeInByteSpectra) {
  constexpr int kBins = 20 * dsp::kLanes;
  dsp::ByteSpectra<kBins> bytes(2);
  for (const float size : {1e-4F, 1.0F, 300.0F}) {
    dsp::Spectra given(1, kBins);
    for (int k = 0; k < kBins; ++k) {
      const float part = size * (2 * static_cast<float>(k) / (kBins - 1) - 1);
      given[0].set(k, {part / 2, -part});
    }
    EXPECT_NEAR(bytes.set(1, given[0]) / dsp::energy(given[0], kBins), 1, 1e-4);
    dsp::Spectra loaded(1, kBins);
    dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
      for (int k = 0; k < kBins; k += dsp::kWidth<V>)
        store(loaded[0], k, dsp::load<V>(bytes[1], k));
    });
    for (int k = 0; k < kBins; ++k) {
      for (const dsp::Complex kept : {loaded[0][k], bytes[1][k]}) {
        ASSERT_NEAR(kept.re, given[0][k].re, 0.004 * size) << k;
        ASSERT_NEAR(kept.im, given[0][k].im, 0.004 * size) << k;
      }
    }
  }
  bytes.clear(1);
  EXPECT_EQ(norm(bytes[0][0]) + norm(bytes[1][0]), 0);
}

TEST_P(EachInstructionSet, RunsTheNetworkAsThePlainPathDoes) {
  const auto run = [] {
    Random random(2);
    suppress::Network network;
    suppress::Network::Output output;
    for (int hop = 0; hop < 20; ++hop) {
      suppress::Features features;
      for (float& input : features.inputs) input = static_cast<float>(random.uniform(-0.5, 0.5));
      output = network.run(features);
    }
    return output;
  };
  const suppress::Network::Output got = run();
  dsp::active_instruction_set = dsp::InstructionSet::kBaseline;
  const suppress::Network::Output plain = run();
  EXPECT_GT(std::ranges::max(plain.without_echo), 0.01);
  for (int k = 0; k < suppress::kBins; ++k) {
    EXPECT_NEAR(got.without_echo[k], plain.without_echo[k], 1e-3) << k;
    EXPECT_NEAR(got.talker_only[k], plain.talker_only[k], 1e-3) << k;
  }
  EXPECT_NEAR(got.voice_probability, plain.voice_probability, 1e-3);
}

TEST_P(EachInstructionSet, SmoothsWidelyAsTwoPassesDo) {
  constexpr int kBins = 3 * dsp::kLanes;
  const Signal given = white_noise(kBins, 1, 3);
  Signal once(kBins);
  Signal twice(kBins);
  Signal widely(kBins);
  dsp::with_vectors([&]<class V>() ECHOCANCEL_INLINE {
    dsp::smooth_bins<V>(given.data(), once.data(), kBins);
    dsp::smooth_bins<V>(once.data(), twice.data(), kBins);
    dsp::smooth_bins_widely<V>(given.data(), widely.data(), kBins);
  });
  for (int k = 0; k < kBins; ++k) {
    const float around = given[std::max(k - 1, 0)] + given[std::min(k + 1, kBins - 1)];
    EXPECT_NEAR(once[k], given[k] / 2 + around / 4, 1e-6) << k;
  }
  for (int k = 0; k < kBins; ++k) EXPECT_NEAR(widely[k], twice[k], 1e-6) << k;
}

TEST_P(EachInstructionSet, SLOW_GivesWhatThePlainPathGives) {
  for (const int rate_hz : {16000, 48000}) {
    const Call call = short_call(rate_hz);
    for (const Algorithm algorithm : {Algorithm::kHybrid, Algorithm::kAuxIca, Algorithm::kNmf}) {
      dsp::active_instruction_set = dsp::InstructionSet::kBaseline;
      const Signal plain = cancel(config_for(call, algorithm), call)[0];
      dsp::active_instruction_set = GetParam();
      EXPECT_GT(sdr_db(plain, cancel(config_for(call, algorithm), call)[0]), 50)
          << rate_hz << " Hz, algorithm " << static_cast<int>(algorithm);
    }
  }
}

TEST_P(EachInstructionSet, SLOW_RemovesEchoAndKeepsTheTalker) {
  const Call call = mix_call(without_rumble(conversation()));
  const Config config{.sample_rate_hz = kRateHz};
  EXPECT_TRUE(reaches({.erle_db = 40, .sdr_db = kGood.sdr_db}, call, cancel(config, call)));
}

}  // namespace
}  // namespace echocancel::test
