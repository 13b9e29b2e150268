#include <array>

#include "fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Config kDefault{.sample_rate_hz = kRateHz};
constexpr Config kBypass{.sample_rate_hz = kRateHz, .echo_cancel = false};

struct Change {
  const char* name;
  Config from;
  Config to;
};

constexpr std::array kChanges{
    Change{"ToAuxIca", kDefault, {.sample_rate_hz = kRateHz, .algorithm = Algorithm::kAuxIca}},
    Change{"FromRls", {.sample_rate_hz = kRateHz, .algorithm = Algorithm::kRls}, kDefault},
    Change{"TailLength", kDefault, {.sample_rate_hz = kRateHz, .tail_length_ms = 400}},
    Change{"Forgetting", kDefault, {.sample_rate_hz = kRateHz, .forgetting_factor = 0.98}},
    Change{"ToBypass", kDefault, kBypass},
    Change{"FromBypass", kBypass, kDefault},
};

class EachChange : public testing::TestWithParam<Change> {};

TEST_P(EachChange, MakesNoClick) {
  // Switching outright between an echo and its absence would step by up to the tone's peak, which
  // is 20 times its own largest step. Two moments a quarter period apart cannot both miss it.
  constexpr double kToneHz = 125;
  const Call call = mix_call({.far = {tone(kRateHz, 2, kToneHz)}, .noise_dbfs = -100});
  const Interval around_change{0.9, 1.9};
  for (const double time_s : {1.0, 1.01}) {
    const Signal out = cancel(GetParam().from, call, applying_at(time_s, GetParam().to))[0];
    EXPECT_LT(largest_step(slice(out, kRateHz, around_change)),
              2 * largest_step(slice(call.mic[0], kRateHz, around_change)));
  }
}

TEST_P(EachChange, LosesNoSample) {
  const Channels mic{white_noise(kRateHz, 0.5, 1)};
  Feed feed = applying_at(0.2, GetParam().to);
  feed.block_samples = {97};
  EXPECT_TRUE(same_bits(cancel(GetParam().from, mic, {Signal()}, feed)[0], mic[0]));
}

INSTANTIATE_TEST_SUITE_P(, EachChange, testing::ValuesIn(kChanges), kCaseName);

TEST_P(EachAlgorithm, TakesOverWhilePlaying) {
  const Call& call = ordinary_call();
  const Config too_short{.sample_rate_hz = kRateHz, .tail_length_ms = kMinTailLengthMs};
  EXPECT_TRUE(
      reaches(GetParam().least, call, cancel(too_short, call, applying_at(0.5, config(call)))));
}

TEST(Apply, SameConfigChangesNothing) {
  const Call call = short_call();
  EXPECT_TRUE(same_bits(cancel(call, applying_at(1, kDefault))[0], cancel(call)[0]));
}

TEST(Apply, NewForgettingFactorKeepsWhatWasLearnt) {
  const Call& call = ordinary_call();
  Config changed = kDefault;
  changed.forgetting_factor = 0.999;
  EXPECT_TRUE(reaches(kGood, call, cancel(call, applying_at(4, changed)), {4, 4.5}));
}

TEST(Apply, ChangesTheCountOfReferenceChannels) {
  const Call& call = ordinary_call();
  Config stereo = kDefault;
  stereo.reference_channels = 2;
  const auto start_in_stereo = [&](Canceller& canceller, double time_s) {
    if (time_s > 0) return;
    canceller.push_reference(white_noise(kRateHz, 1, 1));
    PreparedConfig mono(kDefault);
    EXPECT_TRUE(canceller.apply(mono));
    canceller.seek_reference(0);
  };
  EXPECT_TRUE(reaches(kGood, call, cancel(stereo, call, {.before_block = start_in_stereo})));
}

TEST(Apply, RefusesAnotherRateOrMicrophoneCount) {
  Canceller canceller(kDefault);
  PreparedConfig other_rate({.sample_rate_hz = 48000});
  PreparedConfig other_microphones({.sample_rate_hz = kRateHz, .mic_channels = 2});
  EXPECT_FALSE(canceller.apply(other_rate));
  EXPECT_FALSE(canceller.apply(other_microphones));
  EXPECT_EQ(canceller.config().sample_rate_hz, kRateHz);
  EXPECT_EQ(canceller.config().mic_channels, 1);
}

TEST(Apply, RefusesASpentConfig) {
  Canceller canceller(kDefault);
  PreparedConfig prepared({.sample_rate_hz = kRateHz, .tail_length_ms = 100});
  EXPECT_TRUE(canceller.apply(prepared));
  EXPECT_FALSE(canceller.apply(prepared));
  EXPECT_EQ(canceller.config().tail_length_ms, 100);
}

TEST(Bypass, LeavesEveryBitAtTheSameLatency) {
  const Call call = short_call();
  EXPECT_TRUE(same_bits(cancel(kBypass, call)[0], call.mic[0]));
  EXPECT_EQ(Canceller(kBypass).latency_samples(), Canceller(kDefault).latency_samples());
}

TEST(Bypass, TakesEffectWhilePlaying) {
  const Call call = short_call();
  const Signal out = cancel(call, applying_at(1, kBypass))[0];
  const Interval after_fade{1.1, 2};
  EXPECT_TRUE(same_bits(slice(out, kRateHz, after_fade), slice(call.mic[0], kRateHz, after_fade)));
}

TEST(Bypass, GoesOnLearning) {
  const Call& call = ordinary_call();
  EXPECT_TRUE(reaches(kGood, call, cancel(kBypass, call, applying_at(3.9, kDefault)), {4, 4.5}));
}

}  // namespace
}  // namespace echocancel::test
