// What the public interface cannot show.

#include <cmath>
#include <complex>
#include <fstream>
#include <iterator>
#include <numbers>

#include "dsp/fft.hpp"
#include "fixtures.hpp"
#include "support/random.hpp"
#include "suppress/network.hpp"

namespace echocancel::test {
namespace {

/// Runs a test on each instruction set that this processor has.
class EachInstructionSet : public testing::TestWithParam<dsp::InstructionSet> {
 protected:
  void SetUp() override {
    if (GetParam() > dsp::best_instruction_set()) GTEST_SKIP() << "not on this processor";
    dsp::active_instruction_set = GetParam();
  }
  void TearDown() override { dsp::active_instruction_set = dsp::best_instruction_set(); }
};

INSTANTIATE_TEST_SUITE_P(, EachInstructionSet,
                         testing::Values(dsp::InstructionSet::kBaseline, dsp::InstructionSet::kAvx2,
                                         dsp::InstructionSet::kAvx512));

TEST_P(EachInstructionSet, TransformsAsTheDefinitionSays) {
  Random random(1);
  for (const int size : {160, 216, 320, 512, 864, 1920}) {
    std::vector<float> samples(size);
    for (float& sample : samples) sample = static_cast<float>(random.gaussian());
    dsp::Fft fft(size);
    dsp::Spectra spectra(1, size / 2 + 1);
    fft.forward(samples.data(), spectra[0]);
    for (const int bin : {0, 1, 17, size / 3, size / 2}) {
      std::complex<double> expected;
      for (int i = 0; i < size; ++i) {
        expected += double{samples[i]} * std::polar(1.0, -2 * std::numbers::pi * bin * i / size);
      }
      EXPECT_NEAR(spectra[0][bin].re, expected.real(), 1e-4) << size << " points, bin " << bin;
      EXPECT_NEAR(spectra[0][bin].im, expected.imag(), 1e-4) << size << " points, bin " << bin;
    }
    std::vector<float> restored(size);
    fft.inverse(spectra[0], restored.data());
    for (int i = 0; i < size; ++i) ASSERT_NEAR(restored[i], samples[i], 1e-5) << size << " points";
  }
}

/// export() in lib/training/model.py gives its model the same input, and writes down the output.
TEST_P(EachInstructionSet, RunsTheNetworkAsItsTrainerDoes) {
  constexpr int kProbeHops = 20;
  int step = 0;
  const auto fill = [&](float* values, int count) {
    std::generate_n(values, count,
                    [&] { return static_cast<float>(0.5 * std::sin(0.37 * step++)); });
  };
  suppress::Network network;
  suppress::Network::Output output;
  for (int hop = 0; hop < kProbeHops; ++hop) {
    suppress::Features features;
    for (suppress::BandValues& values : features.band) fill(values.data(), suppress::kBands);
    fill(features.whole.data(), suppress::Features::kWhole);
    fill(features.error_detail.data(), suppress::kBins);
    fill(features.echo_detail.data(), suppress::kBins);
    output = network.run(features);
  }
  std::vector<float> got(output.without_echo.begin(),
                         output.without_echo.begin() + suppress::kBins);
  got.insert(got.end(), output.talker_only.begin(), output.talker_only.begin() + suppress::kBins);
  got.push_back(output.voice_probability);

  std::ifstream probe(WEIGHTS_PROBE_FILE);
  const std::vector<float> expected{std::istream_iterator<float>(probe), {}};
  ASSERT_EQ(got.size(), expected.size());
  for (std::size_t i = 0; i < got.size(); ++i) EXPECT_NEAR(got[i] / expected[i], 1, 5e-3) << i;
}

TEST_P(EachInstructionSet, SLOW_RemovesEchoAndKeepsTheTalker) {
  const Call call = mix_call(without_rumble(conversation()));
  const Config config{.sample_rate_hz = kRateHz};
  EXPECT_TRUE(reaches({.erle_db = 40, .sdr_db = kGood.sdr_db}, call, cancel(config, call)));
}

}  // namespace
}  // namespace echocancel::test
