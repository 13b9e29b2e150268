#include <algorithm>
#include <cmath>

#include "lib/observed_call.hpp"
#include "support/convolve.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Interval kOnceSettled{kFarEndOnly.start_s, kConversationS};
/// What is owed when the echo starts a second late, which leaves less time to learn the room.
constexpr Quality kGoodAfterLateStart{.erle_db = 22, .sdr_db = 20};

Feed hinting_at(double time_s, int delay_ms) {
  return {.before_block = [=](Canceller& canceller, double now_s) {
    if (now_s >= time_s) canceller.set_delay_hint_ms(delay_ms);
  }};
}

/// When the echo first reaches the level of quiet speech.
double echo_onset_s(const Call& call) {
  const double threshold = db_to_gain(kSourceLevelDbfs);
  const Signal& echo = call.echo[0];
  const auto onset = std::ranges::find_if(echo, [&](float sample) { return sample > threshold; });
  return static_cast<double>(onset - echo.begin()) / call.rate_hz;
}

/// Never locked, and the output is the microphone, near enough.
void expect_left_alone(const Call& call, const std::string& situation) {
  constexpr double kLeastFidelityDb = 20;
  const Observed observed = observe(call);
  EXPECT_TRUE(std::isinf(observed.first_lock_s()))
      << situation << ": locked at " << observed.first_lock_s() << " s, on "
      << observed.stats_at(observed.first_lock_s()).delay_ms << " ms";
  EXPECT_GE(sdr_db(call.mic[0], observed.out[0]), kLeastFidelityDb) << situation;
}

/// One bar, repeated exactly, so that it is as like itself a bar later as it is like its echo.
Signal looped_music(double bar_s, std::uint64_t seed) {
  const Signal bar = music_like(kRateHz, bar_s, seed);
  Signal music(to_samples(kConversationS, kRateHz));
  for (std::size_t n = 0; n < music.size(); ++n) music[n] = bar[n % bar.size()];
  return music;
}

TEST(DelaySearch, SLOW_FindsAnyDelayInRangeWithinHalfASecondOfEcho) {
  for (const double delay_ms : {-60, -15, 0, 125, 333, 640, 998}) {
    SCOPED_TRACE(testing::Message() << delay_ms << " ms");
    const Call call = call_with_delay(delay_ms);
    const Observed observed = observe(call);
    EXPECT_LE(observed.first_lock_s() - echo_onset_s(call), 0.6);
    EXPECT_TRUE(locked_on(delay_ms, observed, {observed.first_lock_s(), kConversationS}));
    EXPECT_TRUE(reaches(kGoodAfterLateStart, call, observed.out));
  }
}

TEST(DelaySearch, SLOW_ReachesThreeSecondsWithNothingSet) {
  for (const double delay_ms : {1500, 2995}) {
    Scene scene = conversation();
    scene.far = {recorded_speech(Talker::kNovel, kRateHz, 11)};
    scene.near_start_s = 8;
    const Call call = call_with_delay(delay_ms, scene);
    const Observed observed = observe(call);
    EXPECT_TRUE(locked_on(delay_ms, observed, {echo_onset_s(call) + 0.6, 11}));
    EXPECT_TRUE(reaches(kGood, call, observed.out, {6, 8}, {8, 11})) << delay_ms << " ms";
  }
}

TEST(DelaySearch, SLOW_MakesRoomForAnEchoThatStartsLongBeforeItsPeak) {
  constexpr double kStartMs = 100;
  constexpr double kPeakMs = 135;
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    Scene scene = conversation();
    scene.far = {recorded_speech(Talker::kNovel, kRateHz, 13)};
    scene.near_start_s = 10;
    Call call = mix_call(without_rumble(scene));
    Signal response = room_response(
        {.delay_ms = kStartMs, .reverberation_ms = 250, .direct_to_reverberant_db = -40}, kRateHz,
        seed);
    const Signal reflections = room_response(
        {.delay_ms = kPeakMs, .reverberation_ms = 300, .direct_to_reverberant_db = -15}, kRateHz,
        seed + 3);
    response.resize(reflections.size());
    const Signal echo = convolve(call.reference[0], sum(scaled(response, 0.5), reflections));
    call.mic[0] = sum(difference(call.mic[0], call.echo[0]), echo);
    call.echo[0] = echo;
    EXPECT_TRUE(reaches({.erle_db = 25, .sdr_db = 22}, call, cancel(call), {8, 10}, {10, 13}))
        << "seed " << seed;
  }
}

TEST(DelaySearch, WorksAt8kHzAndInStereo) {
  Scene stereo = synthetic_conversation(8000, 2);
  stereo.mic_channels = 2;
  const Call call = call_with_delay(450, stereo);
  const Observed observed = observe(call);
  EXPECT_TRUE(locked_on(450, observed, kOnceSettled));
  EXPECT_TRUE(reaches(kRecovered, call, observed.out));
}

TEST_P(EachAlgorithm, SLOW_CancelsALateEcho) {
  const Call call = call_with_delay(500);
  EXPECT_TRUE(reaches(GetParam().least, call, cancel(config(call), call)));
}

TEST(DelaySearch, SLOW_ReachesASecondPastTheHintAndStillCoversZero) {
  constexpr int kHintMs = 700;
  for (const double delay_ms : {0, kHintMs - 60, kHintMs + 998}) {
    SCOPED_TRACE(testing::Message() << delay_ms << " ms");
    const Call call = call_with_delay(delay_ms);
    const Observed observed = observe(call, hinting_at(0, kHintMs));
    EXPECT_TRUE(locked_on(delay_ms, observed, kOnceSettled));
    EXPECT_TRUE(reaches(kGoodAfterLateStart, call, observed.out, {4, 5}));
  }
}

TEST(DelaySearch, ReachesPastTheConfiguredDelay) {
  Scene scene = conversation();
  scene.near_start_s = 6.5;
  const Call call = call_with_delay(3400, scene);
  Config config = config_for(call);
  config.delay_ms = 3000;
  const Observed observed = observe(config, call);
  EXPECT_EQ(observed.stats_at(0.1).delay_ms, config.delay_ms);
  EXPECT_TRUE(locked_on(3400, observed, {5, kConversationS}));
  EXPECT_TRUE(reaches(kGoodAfterLateStart, call, observed.out, {5.5, 6.5}, {6.5, 8}));
}

TEST(DelaySearch, NewHintKeepsTheLockAndTheFilter) {
  const Call call = call_with_delay(200);
  const Observed observed = observe(call, hinting_at(3, 900));
  EXPECT_TRUE(locked_on(200, observed, {2, kConversationS}));
  EXPECT_TRUE(reaches(kGood, call, observed.out, {3, 4}));
}

TEST(DelaySearch, SLOW_LocksWhileBothEndsTalk) {
  Scene scene = conversation();
  scene.near = recorded_speech(Talker::kSentences, kRateHz, 6);
  scene.near_start_s = 0;
  const Call call = call_with_delay(600, scene);
  const Observed observed = observe(call);
  EXPECT_LE(observed.first_lock_s() - echo_onset_s(call), 1);
  EXPECT_TRUE(locked_on(600, observed, {observed.first_lock_s(), kConversationS}));
  EXPECT_TRUE(reaches({.erle_db = 22, .sdr_db = 13}, call, observed.out, {6, 7}, {3, 6}));
  Config told = config_for(call);
  told.auto_delay = false;
  told.delay_ms = 600;
  EXPECT_GE(sdr_db(call, observed.out, {3, 6}), sdr_db(call, cancel(told, call), {3, 6}));
}

TEST(DelaySearch, SLOW_NeedsNoReferenceAheadOfTheMicrophone) {
  for (const double delay_ms : {20, 400}) {
    SCOPED_TRACE(testing::Message() << delay_ms << " ms");
    const Call call = call_with_delay(delay_ms);
    const Observed observed = observe(call, {.reference_just_in_time = true});
    EXPECT_TRUE(locked_on(delay_ms, observed, kOnceSettled));
    EXPECT_TRUE(reaches(kGood, call, observed.out));
  }
}

TEST(DelaySearch, SLOW_FindsTheEchoOfMusicAndNotItsBeat) {
  // With the scene's seed, the first drum would be the microphone's noise: a true echo at 0 ms.
  for (const std::uint64_t seed : {2, 3}) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Scene scene = conversation();
    scene.far = {music_like(kRateHz, kConversationS, seed)};
    const Call call = call_with_delay(620, scene);
    const Observed observed = observe(call);
    const double from_s = std::min(observed.first_lock_s(), kOnceSettled.start_s);
    EXPECT_TRUE(locked_on(620, observed, {from_s, kConversationS}));
    EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 15}, call, observed.out));
  }
}

TEST(DelaySearch, SLOW_DoesNotHopBetweenTheBarsOfALoop) {
  Scene scene = conversation();
  scene.far = {looped_music(0.5, 2)};
  const Call call = call_with_delay(120, scene);
  const Observed observed = observe(call);
  EXPECT_TRUE(locked_on(120, observed, {observed.first_lock_s(), kConversationS}));
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 15}, call, observed.out));
}

TEST(NoLock, SLOW_WithoutAnEcho) {
  Scene scene = conversation();
  scene.echo_gain_db = -200;
  scene.near = recorded_speech(Talker::kSentences, kRateHz, kConversationS);
  scene.near_start_s = 0;
  expect_left_alone(mix_call(scene), "speech");
  scene.far = {looped_music(0.5, 2)};
  expect_left_alone(mix_call(scene), "a loop");
}

TEST(NoLock, SLOW_OnOtherMusicWithTheSameBeat) {
  Scene scene = conversation();
  scene.far = {music_like(kRateHz, kConversationS, 3)};
  Call call = mix_call(scene);
  call.reference = {music_like(kRateHz, kConversationS, 2)};
  const Observed observed = observe(call);
  EXPECT_TRUE(std::isinf(observed.first_lock_s())) << observed.first_lock_s() << " s";
  // Notes that both pieces share may be cancelled, which must not cost the talker anything.
  EXPECT_GE(sdr_db(call, observed.out), sdr_db(call, call.mic) - 0.5);
}

TEST(NoLock, SLOW_OnAnEchoOutOfRange) {
  expect_left_alone(call_with_delay(3600), "too late");
  expect_left_alone(call_with_delay(-500), "too early");
}

struct JumpCase {
  const char* name;
  double shift_ms;
};

class DelayJump : public testing::TestWithParam<JumpCase> {};

TEST_P(DelayJump, IsFollowedWithTheFilterKept) {
  constexpr double kDelayMs = 300;
  constexpr double kJumpS = 4;
  constexpr double kMostLossDb = 5;
  Scene scene = conversation();
  scene.near_start_s = 6;
  const Call steady = call_with_delay(kDelayMs + GetParam().shift_ms, scene);
  const Call call =
      with_echo_shifted(call_with_delay(kDelayMs, scene), GetParam().shift_ms, kJumpS);
  // A filter that started afresh would need longer to get as deep.
  const Interval after{kJumpS + 1, kJumpS + 1.75};
  const Quality as_without_jump{erle_db(steady, cancel(steady), after) - kMostLossDb, kGood.sdr_db};

  const Observed observed = observe(call);
  EXPECT_TRUE(
      locked_on(kDelayMs + GetParam().shift_ms, observed, {after.start_s, kShiftedEchoEndS}));
  EXPECT_TRUE(reaches(as_without_jump, call, observed.out, after, {6, kConversationS}));
}

INSTANTIATE_TEST_SUITE_P(
    , DelayJump,
    testing::Values(JumpCase{"SLOW_MuchLater", 400}, JumpCase{"SLOW_MuchEarlier", -250},
                    JumpCase{"SLOW_Later20Ms", 20}, JumpCase{"SLOW_Earlier20Ms", -20},
                    JumpCase{"SLOW_Later3Ms", 3}, JumpCase{"EarlierByAFraction", -1.3}),
    kCaseName);

TEST(DelayJumps, SLOW_AreFollowedStepAfterStep) {
  Scene scene = conversation();
  scene.far = {recorded_speech(Talker::kNovel, kRateHz, 12)};
  scene.near_start_s = 10;
  Call call = call_with_delay(200, scene);
  for (const double step_s : {3.0, 5.5, 8.0}) call = with_echo_shifted(call, 20, step_s);
  const Observed observed = observe(call);
  EXPECT_TRUE(locked_on(260, observed, {9, 12}));
  for (const double start_s : {4.0, 6.5, 9.0}) {
    EXPECT_TRUE(reaches(kGoodAfterLateStart, call, observed.out, {start_s, start_s + 1}, {10, 12}))
        << "from " << start_s << " s";
  }
}

TEST(DelayJumps, SLOW_AreFollowedWhileBothEndsTalk) {
  Scene scene = conversation();
  scene.near = recorded_speech(Talker::kSentences, kRateHz, 4);
  scene.near_start_s = 3;
  const Call call = with_echo_shifted(call_with_delay(100, scene), 200, 3.5);
  const Observed observed = observe(call);
  EXPECT_TRUE(locked_on(300, observed, {5, kConversationS}));
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 15}, call, observed.out, {7, 8}, {5, 7}));
}

TEST(DelayJumps, SLOW_OfWholePacketsAreFollowedWithinAFewFramesUnderATalker) {
  constexpr double kSlipS = 4.2;
  for (const int rate_hz : {16000, 44100}) {
    Scene scene = conversation(rate_hz);
    scene.near_start_s = 3;
    const Call steady = call_with_delay(100, scene);
    for (const double shift_ms : {-20, -10, 10, 20}) {
      const Call call = with_echo_shifted(steady, shift_ms, kSlipS);
      const Observed observed = observe(call);
      const Interval after{kSlipS + 0.12, 5.5};
      EXPECT_TRUE(locked_on(100 + shift_ms, observed, after)) << rate_hz << " Hz";
      EXPECT_TRUE(reaches({.erle_db = 18, .sdr_db = 18}, call, observed.out, {7, 7.6}, after))
          << rate_hz << " Hz, " << shift_ms << " ms";
    }
  }
}

TEST(FixedDelay, IsUsedAsGiven) {
  for (const int delay_ms : {kMinDelayMs, 400, 1500}) {
    const Call call = call_with_delay(delay_ms + 10);
    Config config = config_for(call);
    config.auto_delay = false;
    config.delay_ms = delay_ms;
    EXPECT_TRUE(reaches(kGoodAfterLateStart, call, cancel(config, call), {4, 5}))
        << delay_ms << " ms";
  }
}

TEST(FixedDelay, SLOW_StaysWhenWrongButTheRightOneIsReported) {
  const Call call = call_with_delay(600);
  Config config = config_for(call);
  config.auto_delay = false;
  const Observed observed = observe(config, call);
  EXPECT_TRUE(locked_on(600, observed, kOnceSettled));
  EXPECT_LT(erle_db(call, observed.out), 3);
}

TEST(FixedDelay, GivesWayToTheSearchWhilePlaying) {
  const Call call = call_with_delay(600);
  Config fixed = config_for(call);
  fixed.auto_delay = false;
  EXPECT_TRUE(
      reaches(kRecovered, call, cancel(fixed, call, applying_at(2, config_for(call))), {4, 5}));
}

}  // namespace
}  // namespace echocancel::test
