#include <algorithm>
#include <cmath>

#include "lib/fixtures.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

void expect_never_louder(const Call& call, const char* situation) {
  // Frames overlap, so a little energy may cross from one window into the next.
  constexpr double kSpillDb = 0.5;
  const Signal out = cancel(call)[0];
  EXPECT_LE(largest_gain_db(call.mic[0], out, kRateHz / 10), kSpillDb) << situation;
  EXPECT_GE(erle_db(call.mic[0], out), 0) << situation;
}

TEST_P(EachAlgorithm, SLOW_RemovesEchoAndKeepsTheTalker) {
  const Call& call = ordinary_call();
  EXPECT_TRUE(reaches(GetParam().least, call, cancel(config(call), call)));
}

TEST(Cancelling, SLOW_AuxIcaBeatsRlsInDoubleTalk) {
  const Call& call = ordinary_call();
  EXPECT_GT(sdr_db(call, cancel(config_for(call, Algorithm::kAuxIca), call)),
            sdr_db(call, cancel(config_for(call, Algorithm::kRls), call)) + 2);
}

TEST(Cancelling, SLOW_ConvergesWithinASecond) {
  const Call& call = ordinary_call();
  EXPECT_TRUE(reaches({.erle_db = 18, .sdr_db = kGood.sdr_db}, call, cancel(call), {1, 2}));
}

TEST(Cancelling, SLOW_LearnsWhileBothEndsTalkFromTheStart) {
  Scene scene = without_rumble(conversation());
  scene.near = recorded_speech(Talker::kSentences, kRateHz, 6);
  scene.near_start_s = 0;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 18, .sdr_db = 14.5}, call, cancel(call), {6, 7}, {3, 6}));

  // That recording's hiss fills its pauses. Clean ones let the filter learn more.
  scene.near = recorded_speech(Talker::kCards, kRateHz, 6);
  const Call clean = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 17}, clean, cancel(clean), {6, 7}, {3, 6}));
}

TEST(Cancelling, SLOW_KeepsItsDepthAfterLoudDoubleTalk) {
  Scene scene = conversation();
  scene.near = scaled(recorded_speech(Talker::kCards, kRateHz, 3), db_to_gain(10));
  scene.near_start_s = 3;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches(kGood, call, cancel(call), {6, 7}, {3, 6}));
}

TEST(Cancelling, SLOW_HearsAQuietTalkerOverMusic) {
  Scene scene = conversation();
  scene.far = {music_like(kRateHz, kConversationS, 1)};
  scene.near = scaled(scene.near, db_to_gain(-15));
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 23, .sdr_db = 10}, call, cancel(call)));
}

TEST(Cancelling, SLOW_DoesNotDependOnTheLevelOfTheEcho) {
  for (const double gain_db : {-40, -20, 10}) {
    const Call call = mix_call(conversation_at_microphone_gain(gain_db));
    EXPECT_TRUE(reaches(kGood, call, cancel(call))) << gain_db << " dB";
  }
}

TEST(Cancelling, SLOW_DoesNotDependOnTheLevelOfTheReference) {
  Call call = ordinary_call();
  call.reference[0] = scaled(call.reference[0], db_to_gain(-30));
  EXPECT_TRUE(reaches(kGood, call, cancel(call)));
}

TEST(Cancelling, SLOW_RemembersTheRoomThroughAPause) {
  Scene scene = conversation();
  std::ranges::fill(slice(scene.far[0], kRateHz, {3, 7}), 0.0F);
  scene.near_start_s = 3.5;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches(kGood, call, cancel(call), {7, 7.5}, {3.5, 6.5}));
}

TEST(Cancelling, SLOW_SparesATalkerOnAHeadset) {
  Scene scene = conversation();
  scene.echo_gain_db = -200;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = -0.1, .sdr_db = 30}, call, cancel(call)));
}

TEST(Cancelling, SLOW_ConvergesWhenUnmutedInMidSentence) {
  for (const double unmuted_s : {0.9, 1.3, 1.7, 2.1}) {
    Call call = ordinary_call();
    std::ranges::fill(slice(call.mic[0], kRateHz, {0, unmuted_s}), 0.0F);
    EXPECT_TRUE(reaches({.erle_db = 10, .sdr_db = 17}, call, cancel(call),
                        {unmuted_s + 0.5, unmuted_s + 1.5}))
        << unmuted_s << " s";
  }
}

TEST(Cancelling, SLOW_ModelsALoudspeakerThatClips) {
  Scene scene = conversation();
  const Channels reference = scene.far;
  const auto limit = static_cast<float>(1.5 * db_to_gain(kSourceLevelDbfs));
  for (float& sample : scene.far[0]) sample = std::clamp(sample, -limit, 1.3F * limit);
  Call call = mix_call(scene);
  call.reference = reference;
  const Channels linear = cancel(config_for(call, Algorithm::kAuxIca), call);
  const Quality better{erle_db(call, linear) + 4, sdr_db(call, linear) + 4};
  EXPECT_TRUE(reaches(better, call, cancel(call)));
}

TEST(Cancelling, FollowsALimiterUnderAQuietTalker) {
  Scene scene = without_rumble(conversation());
  const Channels reference = scene.far;
  // It holds each peak to the speech's mean level, and lets go within 0.1 s.
  const auto threshold = static_cast<float>(db_to_gain(kSourceLevelDbfs));
  float peak = threshold;
  float gain = 1;
  for (float& sample : scene.far[0]) {
    peak = std::max({std::abs(sample), 0.999F * peak, threshold});
    gain += 0.01F * (threshold / peak - gain);
    sample *= gain;
  }
  scene.near = scaled(scene.near, db_to_gain(-20));
  Call call = mix_call(scene);
  call.reference = reference;
  EXPECT_TRUE(reaches({.erle_db = 18.5, .sdr_db = 10}, call, cancel(call)));
}

TEST(Cancelling, SLOW_ABurstOnTheReferenceAloneTeachesNoDistortion) {
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    Signal far = white_noise(kRateHz, 5, seed);
    const Signal mic = delayed(far, 100);
    std::ranges::fill(slice(far, kRateHz, {0.75, 0.8}), 0.9F);
    for (float& value : slice(far, kRateHz, {0.85, 0.9})) value = std::copysign(1.0F, value);
    const Config config{.sample_rate_hz = kRateHz,
                        .echo_suppression_level = EchoSuppressionLevel::kOff};
    const Signal out = cancel(config, {mic}, {far})[0];
    EXPECT_GE(erle_db(slice(mic, kRateHz, {4, 5}), slice(out, kRateHz, {4, 5})), 28) << seed;
  }
}

TEST(PathChange, ReconvergesWithinTwoSeconds) {
  Scene scene = conversation();
  scene.path_change_s = 3;
  scene.near_start_s = 6;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 18, .sdr_db = 17}, call, cancel(call), {5, 6}, {6, 8}));
}

TEST(PathChange, SLOW_ReconvergesDuringDoubleTalk) {
  Scene scene = conversation();
  scene.path_change_s = 3;
  scene.near = recorded_speech(Talker::kSentences, kRateHz, 4.5);
  scene.near_start_s = 2.5;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 15, .sdr_db = 12}, call, cancel(call), {7, 8}, {5, 7}));
}

TEST(NeverLouder, SLOW_WhenThePathChanges) {
  Scene scene = conversation();
  scene.path_change_s = 3;
  expect_never_louder(mix_call(scene), "another path");

  for (const double gain : {-1.0, 0.01}) {
    Call call = ordinary_call();
    for (float& sample : slice(call.mic[0], kRateHz, {3, kConversationS})) sample *= gain;
    expect_never_louder(call, gain < 0 ? "inverted" : "turned down");
  }
}

TEST(NeverLouder, SLOW_WhenTheEchoCannotBeModelled) {
  Call unrelated = ordinary_call();
  unrelated.reference = {music_like(kRateHz, kConversationS, 1)};
  expect_never_louder(unrelated, "unrelated reference");

  Scene distant = conversation();
  distant.room.delay_ms = 1500;
  expect_never_louder(mix_call(distant), "echo past the tail");

  Scene drifting = conversation();
  drifting.drift_ppm = 2000;
  expect_never_louder(mix_call(drifting), "drift");
}

TEST(Hybrid, SLOW_CancelsAWeakEchoAsSoonAsALoudTalkerPauses) {
  constexpr double kPauseS = 6;
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Call call =
        mix_call(without_rumble({.far = {recorded_speech(Talker::kNovel, kRateHz, kPauseS + 2)},
                                 .near = recorded_speech(Talker::kSentences, kRateHz, kPauseS),
                                 .echo_gain_db = -30,
                                 .noise_dbfs = -100,
                                 .seed = seed}));
    EXPECT_TRUE(reaches({.erle_db = 9, .sdr_db = 24}, call, cancel(config_for(call), call),
                        {kPauseS + 0.5, kPauseS + 2}, {1, kPauseS}))
        << seed;
  }
}

}  // namespace
}  // namespace echocancel::test
