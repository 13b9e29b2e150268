// Na, Wang, Liu, Li, Tian and Fu (2021).

#include "linear/papers/aux_ica.hpp"

#include <gtest/gtest.h>

#include "direct_solve.hpp"
#include "experiments/aux_ica.hpp"
#include "experiments/aux_iva.hpp"
#include "linear/solvers/subband_rls.hpp"
#include "separate/aux_iva.hpp"
#include "support/cancel.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

TEST(AuxIca, SLOW_Table2) {
  const MusicEcho scene(kVoicePairs[0], true);
  const Config config = in_time(Algorithm::kNlms, MusicEcho::kTaps);
  const double rls_db = scene.run(linear::DenseRls(config)).misalignment_db;
  EXPECT_LT(rls_db, scene.run(linear::SampleLms(config)).misalignment_db - 12);
  EXPECT_LT(scene.run(linear::SampleAuxIca(config)).misalignment_db, rls_db - 12);
}

TEST(AuxIca, SLOW_Table3) {
  const Television scene(kVoicePairs[0], 10);
  EXPECT_GT(scene.run(Algorithm::kAuxIca, -20).sinr_db, scene.run({}, -20).sinr_db + 6);
}

/// With this share of the error's recent power added to equation 11's δ.
double error_against_table_1(linear::SampleFilter&& filter, double recent_share) {
  Random random(2);
  const Signal reference = scaled(white_noise(kPaperRateHz, 0.01, 1), 20);
  const Signal mic =
      sum(convolve(reference, gaussian_taps(32, random)), white_noise(kPaperRateHz, 0.01, 2));
  Equations direct(32, 1);
  double recent_power = 0;
  for_each_regressor(
      in_time(Algorithm::kAuxIca, 32), reference, [&](std::size_t n, std::span<const double> x) {
        const double power = std::pow(mic[n] - filter.step(x, mic[n], 0.995), 2);
        recent_power += linear::SampleAuxIca::kRecentErrorRate * (power - recent_power);
        direct.scale(0.995);
        direct.observe(complexes(x), mic[n],
                       std::pow(power + 1e-10 + recent_share * recent_power, (0.2 - 2) / 2));
      });
  return relative_error(complexes(filter.weights()), direct.solve());
}

TEST(AuxIca, RecursionSolvesTable1) {
  const Config config = in_time(Algorithm::kAuxIca, 32);
  EXPECT_LT(error_against_table_1(PrintedAuxIca(config), 0), 1e-6);
  EXPECT_LT(
      error_against_table_1(linear::SampleAuxIca(config), linear::SampleAuxIca::kRecentErrorShare),
      1e-6);
}

TEST(AuxIca, RecursionInBinsSolvesEquation20) {
  double variance = 0;
  const auto floored_equation_11 = [&](const dsp::Floats& power, int k) {
    return variance = std::max(std::pow(power[k] + 0.2 * (power[k - 1] + power[k + 1]), 0.9),
                               0.3 * variance);
  };
  EXPECT_LT(
      error_of_recursion_in_bins(std::bind_front(linear::kAuxIcaWeighting.noise_variance, Config{}),
                                 floored_equation_11),
      1e-3);
}

TEST(AuxIca, SLOW_FollowsAPathChangeInBothDomains) {
  Scene scene = conversation();
  scene.room = {.delay_ms = 1, .reverberation_ms = 12};
  scene.noise_dbfs = -100;
  scene.path_change_s = 2.5;
  const Call call = mix_call(scene);
  for (const Config& config :
       {in_time(Algorithm::kAuxIca, MusicEcho::kTaps), config_for(call, Algorithm::kAuxIca)}) {
    const std::string domain = config.domain == Domain::kTime ? "time" : "subband";
    const Channels out = cancel(config, call);
    EXPECT_GT(erle_db(call, out, {3.5, 5}), 14) << domain;
    EXPECT_GT(sdr_db(call, out), 12) << domain;
  }
}

TEST(AuxIca, SLOW_CancelsFourLoudspeakersInFourMicrophones) {
  Scene scene = synthetic_conversation(kPaperRateHz, 4);
  scene.mic_channels = 4;
  const Call call = mix_call(scene);
  const Channels out = cancel(config_for(call, Algorithm::kAuxIca), call);
  EXPECT_GT(erle_db(call, out), 12);
  EXPECT_GT(sdr_db(call, out), 10);
}

TEST(AuxIca, AuxIvaInvertsAnInstantaneousMixture) {
  constexpr int kBins = 2 * dsp::kLanes;
  Random random(4);
  separate::AuxIva iva(2, kBins);
  dsp::Spectra frame(2, kBins);
  for (int step = 0; step < 300; ++step) {
    fill_gaussian(frame, random);
    const auto first_level = static_cast<float>(std::exp(random.gaussian()));
    const auto second_level = static_cast<float>(std::exp(random.gaussian()));
    for (int k = 0; k < kBins; ++k) {
      const dsp::Complex first = first_level * frame[0][k];
      const dsp::Complex second = second_level * frame[1][k];
      frame[0].set(k, first + 0.5F * second);
      frame[1].set(k, second + 0.7F * first);
    }
    iva.learn(frame, 0.99F, 1);
  }
  const separate::AuxIva::Matrix& demixing = iva.demixing(3);
  EXPECT_LT(std::abs(demixing(0, 1) / demixing(0, 0) + 0.5), 0.05);
  EXPECT_LT(std::abs(demixing(1, 0) / demixing(1, 1) + 0.7), 0.05);
}

TEST(AuxIca, SLOW_AuxIvaSeparatesTwoTalkersWithAndWithoutAnEcho) {
  for (const bool with_echo : {false, true}) {
    const SeparatedTalkers result = separate_two_talkers(kVoicePairs[0], with_echo);
    EXPECT_GT(result.sir_gain_db, 8) << with_echo;
    EXPECT_GT(result.sdr_db, 3) << with_echo;
  }
}

}  // namespace
}  // namespace echocancel::test
