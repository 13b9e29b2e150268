#include <limits>

#include "lib/fixtures.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

constexpr Config kValid{.sample_rate_hz = 16000};

template <typename Value>
Config with(Value Config::*field, Value value) {
  Config config = kValid;
  config.*field = value;
  return config;
}

void expect_refused(const Config& config, std::initializer_list<const char*> message_parts) {
  std::string message = "no error";
  try {
    validate(config);
  } catch (const ConfigError& error) {
    message = error.what();
  }
  for (const char* part : message_parts) {
    EXPECT_TRUE(message.find(part) != std::string::npos) << message << " lacks " << part;
  }
}

TEST(Config, HasNoDefaultRate) { expect_refused({}, {"sample_rate_hz"}); }

TEST(Config, ErrorNamesFieldValueAndRange) {
  expect_refused(with(&Config::sample_rate_hz, 7999), {"sample_rate_hz", "7999", "8000", "96000"});
  expect_refused(with(&Config::sample_rate_hz, 96001), {"sample_rate_hz", "96001"});
  expect_refused(with(&Config::mic_channels, 0), {"mic_channels", "0", "1", "8"});
  expect_refused(with(&Config::mic_channels, 9), {"mic_channels", "9"});
  expect_refused(with(&Config::reference_channels, 0), {"reference_channels", "0", "1", "8"});
  expect_refused(with(&Config::reference_channels, 9), {"reference_channels", "9"});
  expect_refused(with(&Config::tail_length_ms, 9), {"tail_length_ms", "9", "10", "1000"});
  expect_refused(with(&Config::tail_length_ms, 1001), {"tail_length_ms", "1001"});
  expect_refused(with(&Config::delay_ms, -61), {"delay_ms", "-61", "-60", "3000"});
  expect_refused(with(&Config::delay_ms, 3001), {"delay_ms", "3001"});
  expect_refused(with(&Config::forgetting_factor, 0.49), {"forgetting_factor", "0.49", "0.5", "1"});
  expect_refused(with(&Config::forgetting_factor, 1.01), {"forgetting_factor", "1.01"});
}

TEST(Config, RefusesNanAndUnknownChoices) {
  expect_refused(with(&Config::forgetting_factor, std::numeric_limits<double>::quiet_NaN()),
                 {"forgetting_factor"});
  expect_refused(with(&Config::algorithm, static_cast<Algorithm>(99)), {"algorithm", "99"});
  expect_refused(with(&Config::echo_suppression_level, static_cast<EchoSuppressionLevel>(99)),
                 {"echo_suppression_level", "99"});
  expect_refused(with(&Config::noise_suppression_level, static_cast<NoiseSuppressionLevel>(99)),
                 {"noise_suppression_level", "99"});
}

TEST(Config, TimeDomainTakes1024WeightsInAll) {
  Config config{.sample_rate_hz = 16000,
                .algorithm = Algorithm::kRls,
                .tail_length_ms = 64,
                .domain = Domain::kTime};
  EXPECT_NO_THROW(validate(config));
  config.tail_length_ms = 65;
  expect_refused(config, {"time", "1024", "65 ms", "1040"});
  config.tail_length_ms = 10;
  config.reference_channels = 2;
  config.algorithm = Algorithm::kPowerFilter;
  expect_refused(config, {"1280", "reference channels: 2", "bases: 4"});
}

TEST(Config, RefusesCombinationsThatDoNotExist) {
  Config config = with(&Config::domain, Domain::kTime);
  expect_refused(config, {"time", "hybrid"});
  config.algorithm = Algorithm::kNmf;
  expect_refused(config, {"time", "nmf"});
  config = with(&Config::separation, Separation::kAuxIva);
  expect_refused(config, {"aux-iva", "2 to 4", "has 1"});
  config.mic_channels = 5;
  expect_refused(config, {"aux-iva", "has 5"});
  config.algorithm = Algorithm::kEcobliss;
  expect_refused(config, {"aux-iva", "ecobliss"});
  config.separation = Separation::kBeamformer;
  expect_refused(config, {"beamformer", "ecobliss"});
  config.separation = Separation::kNone;
  expect_refused(config, {"ecobliss", "1 to 4", "has 5"});
  config = with(&Config::algorithm, Algorithm::kPowerFilter);
  config.power_filter_orthogonalised = true;
  expect_refused(config, {"power_filter_orthogonalised", "time"});
}

TEST(Config, SLOW_TheLargestOfEachKindStaysUnder500Megabytes) {
  const auto expect_bounded = [&](const Config& config) {
    const std::size_t before = heap_bytes();
    const Canceller canceller(config);
    EXPECT_LT(heap_bytes() - before, 500e6) << static_cast<int>(config.algorithm);
  };
  for (const AlgorithmCase& each : kAlgorithms) {
    for (const int mics : {1, kMaxSeparatedChannels, kMaxChannels}) {
      if (each.algorithm == Algorithm::kEcobliss && mics > kMaxSeparatedChannels) continue;
      expect_bounded({.sample_rate_hz = kMaxSampleRateHz,
                      .mic_channels = mics,
                      .reference_channels = kMaxChannels,
                      .algorithm = each.algorithm,
                      .tail_length_ms = kMaxTailLengthMs,
                      .semi_blind_as_printed = true,
                      .nmf_far_bases = 64});
    }
  }
  expect_bounded({.sample_rate_hz = kRateHz,
                  .mic_channels = kMaxChannels,
                  .algorithm = Algorithm::kSemiBlind,
                  .tail_length_ms = 64,
                  .domain = Domain::kTime});
}

TEST(Config, ConstructorsValidate) {
  const Config invalid = with(&Config::mic_channels, -1);
  EXPECT_THROW(Canceller{invalid}, ConfigError);
  EXPECT_THROW(PreparedConfig{invalid}, ConfigError);
}

TEST_P(EachAlgorithm, SLOW_StaysStableAtTheEndsOfEachRange) {
  const Call call = short_call(kMinSampleRateHz);
  for (const int tail_length_ms : {kMinTailLengthMs, kMaxTailLengthMs}) {
    for (const double forgetting_factor : {kMinForgettingFactor, kMaxForgettingFactor}) {
      Config extreme = config(call);
      extreme.tail_length_ms = tail_length_ms;
      extreme.forgetting_factor = forgetting_factor;
      const Signal out = cancel(extreme, call)[0];
      EXPECT_LE(largest_gain_db(call.mic[0], out, out.size()), 3)
          << tail_length_ms << " ms, forgetting factor " << forgetting_factor;
    }
  }
}

TEST(Config, SLOW_TailLengthSetsHowLateAnEchoIsCancelled) {
  Scene scene = conversation();
  scene.room.delay_ms = 300;
  const Call call = mix_call(scene);
  Config config = config_for(call);
  config.auto_delay = false;
  config.tail_length_ms = 500;
  EXPECT_TRUE(reaches(kRecovered, call, cancel(config, call)));
  config.tail_length_ms = 100;
  EXPECT_LT(erle_db(call, cancel(config, call)), 6);
}

TEST(Config, SLOW_LowerForgettingFactorFollowsAPathChangeSooner) {
  Scene scene = conversation();
  scene.path_change_s = 3;
  const Call call = mix_call(scene);
  const auto erle_after_change_db = [&](double forgetting_factor) {
    Config config = config_for(call, Algorithm::kRls);
    config.forgetting_factor = forgetting_factor;
    return erle_db(call, cancel(config, call), {4, 5});
  };
  EXPECT_GT(erle_after_change_db(0.97), erle_after_change_db(1) + 3);
}

}  // namespace
}  // namespace echocancel::test
