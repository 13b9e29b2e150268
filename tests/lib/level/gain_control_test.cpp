#include <algorithm>
#include <cmath>

#include "lib/observed_call.hpp"
#include "support/speech.hpp"

namespace echocancel::test {
namespace {

constexpr Config kLevelling{.sample_rate_hz = kRateHz, .gain_control = true};

/// A talker with nothing played, over faint noise.
Call monologue(const Signal& speech) {
  return mix_call({.far = {Signal(speech.size())}, .near = speech, .noise_dbfs = -80});
}

Signal speech_at(double gain_db, double duration_s, Talker talker = Talker::kNovel) {
  return scaled(recorded_speech(talker, kRateHz, duration_s), db_to_gain(gain_db));
}

double peak_dbfs(const Signal& signal) {
  const auto [lowest, highest] = std::ranges::minmax(signal);
  return 20 * std::log10(std::max(-lowest, highest));
}

double gain_db(const Call& call, const Channels& out, Interval interval) {
  return -erle_db(call, out, interval);
}

TEST(GainControl, SLOW_BringsTalkers20DbApartWithin4Db) {
  for (const Talker talker : {Talker::kNovel, Talker::kSentences, Talker::kCards}) {
    const auto level_of = [&](double gain_db) {
      const Signal out = cancel(kLevelling, monologue(speech_at(gain_db, 8, talker)))[0];
      EXPECT_LE(peak_dbfs(out), 0.01 - kLevelling.target_level_dbfs);
      return level_dbfs(slice(out, kRateHz, {3, 8}));
    };
    EXPECT_NEAR(level_of(-16), level_of(4), 2) << static_cast<int>(talker);
  }
}

TEST(GainControl, SLOW_FollowsTalkersWhoTakeTurns) {
  const Signal loud = speech_at(4, 6);
  const Signal quiet = speech_at(-16, 6);
  Signal turns = loud;
  for (const Signal* turn : {&quiet, &loud}) turns.insert(turns.end(), turn->begin(), turn->end());
  const Signal out = cancel(kLevelling, monologue(turns))[0];
  const auto level_from = [&](double start_s) {
    return level_dbfs(slice(out, kRateHz, {start_s + 2, start_s + 6}));
  };
  EXPECT_NEAR(level_from(6), level_from(0), 4);
  EXPECT_NEAR(level_from(12), level_from(0), 4);
  EXPECT_LE(peak_dbfs(out), 0.01 - kLevelling.target_level_dbfs);
}

TEST(GainControl, SLOW_HoldsStillThroughSteadySpeech) {
  const Call call = monologue(speech_at(-12, 12));
  const Channels out = cancel(kLevelling, call);
  std::vector<double> steps_db;
  for (int window = 30; window < 119; ++window) {
    const Interval first{window / 10.0, (window + 1) / 10.0};
    const Interval second{first.end_s, first.end_s + 0.1};
    const auto is_loud = [&](Interval part) {
      return level_dbfs(slice(call.mic[0], kRateHz, part)) > -44;
    };
    if (!is_loud(first) || !is_loud(second)) continue;
    steps_db.push_back(std::abs(gain_db(call, out, first) - gain_db(call, out, second)));
  }
  ASSERT_GT(steps_db.size(), 20U);
  std::ranges::sort(steps_db);
  EXPECT_LT(steps_db[steps_db.size() * 9 / 10], 2);
}

TEST(GainControl, LiftsNeitherEchoNorAPause) {
  Scene scene = without_rumble(conversation());
  std::ranges::fill(slice(scene.far[0], kRateHz, {0, 3.5}), 0.0F);
  scene.far[0].resize(to_samples(5, kRateHz));
  scene.near = speech_at(-16, 2);
  scene.near_start_s = 0;
  const Call call = mix_call(scene);
  const Observed observed = observe(kLevelling, call);
  const Channels plain = cancel({.sample_rate_hz = kRateHz}, call);
  EXPECT_GT(gain_db(call, observed.out, {1, 2}), 10);
  for (const Interval interval : {Interval{3, 3.5}, Interval{3.5, 5}}) {
    EXPECT_LE(gain_db(call, observed.out, interval), gain_db(call, plain, interval) + 1.5);
  }
  EXPECT_EQ(observed.last_stats().talker_gain_db, observed.stats_at(2.5).talker_gain_db);
}

TEST(GainControl, SLOW_CompressionGainBoundsOnlyTheFastPart) {
  const Call call = monologue(speech_at(-20, 5));
  Config config = kLevelling;
  config.compression_gain_db = 0;
  EXPECT_GT(gain_db(call, cancel(config, call), {2, 5}), 15);
  config.gain_control_mode = GainControlMode::kFixedDigital;
  config.compression_gain_db = 6;
  EXPECT_NEAR(gain_db(call, cancel(config, call), {2, 5}), 6, 0.3);
}

TEST(GainControl, SLOW_WithoutTheLimiterPeaksPassTheTargetAndDoNotClip) {
  Signal speech = speech_at(-20, 3);
  const Signal shout = speech_at(10, 1);
  speech.insert(speech.end(), shout.begin(), shout.end());
  Config config = kLevelling;
  config.target_level_dbfs = 12;
  EXPECT_LE(peak_dbfs(cancel(config, monologue(speech))[0]), -11.99);
  config.limiter = false;
  const double peak = peak_dbfs(cancel(config, monologue(speech))[0]);
  EXPECT_GT(peak, -6);
  EXPECT_LT(peak, 0);
}

TEST(GainControl, SLOW_LeavesEveryBitSoonAfterItIsTurnedOff) {
  const Call call = monologue(speech_at(-12, 4));
  const Channels out = cancel(kLevelling, call, applying_at(2, {.sample_rate_hz = kRateHz}));
  EXPECT_GT(gain_db(call, out, {1, 2}), 6);
  EXPECT_TRUE(same_bits(slice(out[0], kRateHz, {3, 4}), slice(call.mic[0], kRateHz, {3, 4})));
}

}  // namespace
}  // namespace echocancel::test
