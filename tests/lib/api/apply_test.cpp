#include <array>

#include "lib/fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Config linear_only(Config config) {
  config.sample_rate_hz = kRateHz;
  config.echo_suppression_level = EchoSuppressionLevel::kOff;
  return config;
}

constexpr Config kLinear = linear_only({});
constexpr Config kBypass{.sample_rate_hz = kRateHz, .echo_cancel = false};
constexpr Config kEverything = with_everything_on(kLinear);

struct Change {
  const char* name;
  Config from;
  Config to;
};

constexpr std::array kChanges{
    Change{"ToAuxIca", kLinear, linear_only({.algorithm = Algorithm::kAuxIca})},
    Change{"FromRls", linear_only({.algorithm = Algorithm::kRls}), kLinear},
    Change{"TailLength", kLinear, linear_only({.tail_length_ms = 400})},
    Change{"Forgetting", kLinear, linear_only({.forgetting_factor = 0.98})},
    Change{"ToBypass", kLinear, kBypass},
    Change{"FromBypass", kBypass, kLinear},
    Change{"ToSuppressor", kLinear, with_suppressor_and_detector(kLinear)},
    Change{"SuppressorToBypass", with_suppressor_and_detector(kLinear), kBypass},
};

class EachChange : public testing::TestWithParam<Change> {};

void expect_no_click(const Config& from, const Config& to) {
  // Switching outright between an echo and its absence would step by up to the tone's peak, which
  // is 20 times its own largest step. Two moments a quarter period apart cannot both miss it.
  constexpr double kToneHz = 125;
  const Call call = mix_call({.far = {tone(kRateHz, 2, kToneHz)}, .noise_dbfs = -100});
  const Interval around_change{0.9, 1.9};
  for (const double time_s : {1.0, 1.01}) {
    const Signal out = cancel(from, call, applying_at(time_s, to))[0];
    EXPECT_LT(largest_step(slice(out, kRateHz, around_change)),
              2 * largest_step(slice(call.mic[0], kRateHz, around_change)));
  }
}

TEST_P(EachChange, SLOW_MakesNoClick) { expect_no_click(GetParam().from, GetParam().to); }

TEST(Apply, SLOW_TurnsEverythingOnAndOffWithoutAClick) {
  // From a bypass, so that the tone is there for the later stages to cut.
  constexpr Config kAllButCancelling = with_everything_on(kBypass);
  for (const Config& busy : {kEverything, kAllButCancelling}) {
    expect_no_click(kBypass, busy);
    expect_no_click(busy, kBypass);
  }
}

TEST(Apply, StartsToSuppressNoiseInACancellerThatWasBuiltWithout) {
  const Channels mic{white_noise(kRateHz, 2, 1)};
  const Feed feed = applying_at(0.5, {.sample_rate_hz = kRateHz, .noise_suppression = true});
  const Signal out = cancel(kLinear, mic, {Signal()}, feed)[0];
  const auto removed_db = [&](Interval part) {
    return erle_db(slice(mic[0], kRateHz, part), slice(out, kRateHz, part));
  };
  EXPECT_EQ(removed_db({0, 0.4}), 0);
  EXPECT_GT(removed_db({1.5, 2}), 12);
}

TEST_P(EachChange, LosesNoSample) {
  const Channels mic{white_noise(kRateHz, 0.5, 1)};
  Feed feed = applying_at(0.2, GetParam().to);
  feed.block_samples = {97};
  EXPECT_TRUE(same_bits(cancel(GetParam().from, mic, {Signal()}, feed)[0], mic[0]));
}

INSTANTIATE_TEST_SUITE_P(, EachChange, testing::ValuesIn(kChanges), kCaseName);

TEST_P(EachAlgorithm, SLOW_TakesOverWhilePlaying) {
  if (GetParam().algorithm == Algorithm::kNmf) GTEST_SKIP() << "its latency takes a new canceller";
  const Call& call = ordinary_call();
  const Config too_short = linear_only({.tail_length_ms = kMinTailLengthMs});
  EXPECT_TRUE(
      reaches(GetParam().least, call, cancel(too_short, call, applying_at(0.5, config(call)))));
}

TEST(Apply, SLOW_SameConfigChangesNothing) {
  const Call call = short_call();
  EXPECT_TRUE(same_bits(cancel(call, applying_at(1, kLinear))[0], cancel(call)[0]));
  EXPECT_TRUE(same_bits(cancel(kEverything, call, applying_at(1, kEverything))[0],
                        cancel(kEverything, call)[0]));
}

TEST(Apply, SLOW_NewForgettingFactorKeepsWhatWasLearnt) {
  const Call& call = ordinary_call();
  Config changed = kLinear;
  changed.forgetting_factor = 0.999;
  EXPECT_TRUE(reaches(kGood, call, cancel(call, applying_at(4, changed)), {4, 4.5}));
}

TEST(Apply, ChangesTheCountOfReferenceChannels) {
  const Call& call = ordinary_call();
  Config stereo = kLinear;
  stereo.reference_channels = 2;
  const auto start_in_stereo = [&](Canceller& canceller, double time_s) {
    if (time_s > 0) return;
    canceller.push_reference(white_noise(kRateHz, 1, 1));
    PreparedConfig mono(kLinear);
    EXPECT_TRUE(canceller.apply(mono));
    canceller.seek_reference(0);
  };
  EXPECT_TRUE(reaches(kGood, call, cancel(stereo, call, {.before_block = start_in_stereo})));
}

TEST(Apply, RefusesAnotherRateOrMicrophoneCount) {
  Canceller canceller(kLinear);
  PreparedConfig other_rate({.sample_rate_hz = 48000});
  PreparedConfig other_microphones({.sample_rate_hz = kRateHz, .mic_channels = 2});
  EXPECT_FALSE(canceller.apply(other_rate));
  EXPECT_FALSE(canceller.apply(other_microphones));
  EXPECT_EQ(canceller.config().sample_rate_hz, kRateHz);
  EXPECT_EQ(canceller.config().mic_channels, 1);
}

TEST(Apply, RefusesASpentConfig) {
  Canceller canceller(kLinear);
  PreparedConfig prepared({.sample_rate_hz = kRateHz, .tail_length_ms = 100});
  EXPECT_TRUE(canceller.apply(prepared));
  EXPECT_FALSE(canceller.apply(prepared));
  EXPECT_EQ(canceller.config().tail_length_ms, 100);
}

TEST(Bypass, LeavesEveryBitAtTheSameLatency) {
  const Call call = short_call();
  EXPECT_TRUE(same_bits(cancel(kBypass, call)[0], call.mic[0]));
  EXPECT_EQ(Canceller(kBypass).latency_samples(), Canceller(kLinear).latency_samples());
}

TEST(Bypass, TakesEffectWhilePlaying) {
  const Call call = short_call();
  const Signal out = cancel(call, applying_at(1, kBypass))[0];
  const Interval after_fade{1.1, 2};
  EXPECT_TRUE(same_bits(slice(out, kRateHz, after_fade), slice(call.mic[0], kRateHz, after_fade)));
}

TEST(Bypass, SLOW_GoesOnLearning) {
  const Call& call = ordinary_call();
  EXPECT_TRUE(reaches(kGood, call, cancel(kBypass, call, applying_at(3.9, kLinear)), {4, 4.5}));
}

}  // namespace
}  // namespace echocancel::test
