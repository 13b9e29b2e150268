// Sounds and wirings that could mislead the search.
#include <numbers>

#include "lib/align/brief_call.hpp"
#include "support/random.hpp"
#include "support/resample.hpp"

namespace echocancel::test {
namespace {

Signal hiss(double duration_s, double level_dbfs) {
  return at_level(white_noise(kBriefRateHz, duration_s, 11), level_dbfs);
}

/// The reference holds the microphone too, `late_ms` later.
Call with_leak(Call call, double gain_db, double late_ms) {
  const Signal leak = delayed(call.mic[0], late_ms * kBriefRateHz / 1000);
  call.reference[0] = sum(call.reference[0], scaled(leak, db_to_gain(gain_db)));
  return call;
}

TEST(MicrophoneChoice, FindsTheEchoBesideAChannelThatHasNone) {
  constexpr double kEndS = 3;
  Scene scene = brief_scene(kEndS);
  scene.room.delay_ms = 300;
  const Call heard = mix_call(scene);
  for (const Signal& other : {hiss(kEndS, -80), hiss(kEndS, -35),
                              recorded_speech(Talker::kSentences, kBriefRateHz, kEndS)}) {
    Call call = heard;
    call.mic.insert(call.mic.begin(), other);
    const Observed observed = observe(call);
    EXPECT_TRUE(locked_on(300, observed, {1.5, kEndS})) << level_dbfs(other);
    EXPECT_GE(erle_db(slice(call.mic[1], kBriefRateHz, {2.3, kEndS}),
                      slice(observed.out[1], kBriefRateHz, {2.3, kEndS})),
              10)
        << level_dbfs(other);
  }
}

TEST(MicrophoneChoice, AnEmptySocketCostsTheSameOnEitherSide) {
  Scene scene = brief_scene(5);
  scene.room = {.delay_ms = 60, .reverberation_ms = 900};
  const Call heard = mix_call(scene);
  const auto removed_db = [&](std::size_t live) {
    Call call = heard;
    call.mic.assign(2, hiss(5, -80));
    call.mic[live] = heard.mic[0];
    Config config = kBriefDefaults;
    config.mic_channels = 2;
    return erle_db(slice(heard.mic[0], kBriefRateHz, {2, 5}),
                   slice(cancel(config, call)[live], kBriefRateHz, {2, 5}));
  };
  EXPECT_NEAR(removed_db(1), removed_db(0), 1);
}

TEST(Leak, CrosstalkIsNoEchoAndHidesNone) {
  for (const double delay_ms : {3, 90}) {
    Scene scene = brief_scene(6);
    scene.room.delay_ms = delay_ms;
    silence(scene.far[0], {0, 2});
    silence(scene.far[0], {4, 6});
    const Call call =
        with_leak(with_talker(with_talker(mix_call(scene), {0, 1.8}), {4.3, 6}), -50, 0);
    const Channels out = cancel(kBriefDefaults, call);
    EXPECT_GE(kept_db(call, out, {0.5, 1.8}), -0.5) << delay_ms;
    EXPECT_TRUE(reaches({.erle_db = 30, .sdr_db = 20}, call, out, {2.5, 4}, {4.3, 6})) << delay_ms;
  }
}

TEST(Leak, SidetoneIsNoEchoOnceTheFarEndHasHadATurn) {
  for (const double late_ms : {0.0, 5.0, 33.3}) {
    Scene scene = brief_scene(4);
    silence(scene.far[0], {1, 4});
    const Call headset = with_echo_gain(mix_call(scene), {0, 4}, 0);
    const Call call = with_leak(with_talker(headset, {1.2, 4}), -2, late_ms);
    const Observed observed = observe(kBriefDefaults, call);
    EXPECT_EQ(observed.last_stats().echo, EchoPresence::kAbsent) << late_ms;
    EXPECT_GE(sdr_db(call, observed.out, {2.2, 4}), 30) << late_ms;
  }
}

TEST(Leak, DigitalSidetoneIsNoEchoFromTheFirstWords) {
  Scene scene = brief_scene(2.5);
  silence(scene.far[0], {0, 2.5});
  const Call call = with_leak(with_talker(mix_call(scene), {0, 2.5}), -10, 5);
  EXPECT_GE(sdr_db(call, cancel(kBriefDefaults, call), {1, 2.5}), 30);
}

TEST(Leak, ALevelVoiceIsNoEchoOfItsOwnSidetone) {
  Scene scene = brief_scene(4);
  silence(scene.far[0], {0, 4});
  Call call = with_talker(mix_call(scene), {0, 4});
  // From its second word on, the voice is nearly the same again after 18 ms.
  Signal& voice = call.near[0];
  call.mic[0] = difference(call.mic[0], voice);
  const Signal breath = hiss(4, -35);
  for (std::size_t n = to_samples(1.5, kBriefRateHz); n < voice.size(); ++n) {
    voice[n] = breath[n] + 0.8F * voice[n - to_samples(0.018, kBriefRateHz)];
  }
  call.mic[0] = sum(call.mic[0], voice);
  call = with_leak(call, -10, 5);
  EXPECT_GE(sdr_db(call, cancel(kBriefDefaults, call), {1.5, 4}), 30);
}

TEST(Leak, FilteredAndNoisySidetoneIsNoEcho) {
  for (const bool just_in_time : {false, true}) {
    for (const double hiss_dbfs : {-90, -55}) {
      Scene scene = brief_scene(2.5);
      silence(scene.far[0], {0, 2.5});
      Call call = with_talker(mix_call(scene), {0, 2.5});
      Signal& reference = call.reference[0] = delayed(call.mic[0], 0.012 * kBriefRateHz);
      float low = 0;
      for (float& sample : reference) sample = 0.4F * (sample - (low += 0.2F * (sample - low)));
      reference = sum(reference, hiss(2.5, hiss_dbfs));
      const Observed observed =
          observe(kBriefDefaults, call, {.reference_just_in_time = just_in_time});
      EXPECT_GE(sdr_db(call, observed.out, {1, 2.5}), 30) << just_in_time << ' ' << hiss_dbfs;
    }
  }
}

TEST(Leak, ARoomsEchoBeforeItsReferenceIsNoneAfterAHeadset) {
  for (const double dryness_db : {15, 22, 26}) {
    Scene scene = brief_scene(4);
    scene.room = {.delay_ms = 10, .direct_to_reverberant_db = dryness_db};
    const Call call = with_echo_gain(with_echo_shifted(mix_call(scene), -30), {0, 1.5}, 0);
    EXPECT_GE(erle_db(call, cancel(kBriefDefaults, call), {2.5, 3.8}), 30) << dryness_db;
  }
}

TEST(Leak, ACleanEchoBeforeItsReferenceIsNone) {
  Call call = mix_call(brief_scene(5));
  call.mic[0] = difference(call.mic[0], call.echo[0]);
  call.echo[0] = scaled(delayed(call.reference[0], -0.02 * kBriefRateHz), 0.7);
  call.mic[0] = sum(call.mic[0], call.echo[0]);
  // The talker has shown that the reference lacks them, before the loudspeaker is off for a while.
  call = with_echo_gain(call, {1.5, 3.3}, 0);
  silence(call.reference[0], {1.5, 2.3});
  call = with_talker(call, {1.5, 2.3});
  const Channels out = cancel(kBriefDefaults, call);
  EXPECT_GE(erle_db(call, out, {0.8, 1.45}), 30);
  EXPECT_GE(erle_db(call, out, {3.6, 4.9}), 30);
}

TEST(Leak, ALoopbackThatStartsLateAndDropsOutIsNone) {
  Call call = mix_call(brief_scene(3));
  call.mic[0] = call.reference[0];
  silence(call.mic[0], {0, 0.08});
  silence(call.mic[0], {1.5, 1.6});
  call.mic[0] = sum(call.mic[0], hiss(3, -80));
  const Channels out = cancel(kBriefDefaults, call);
  EXPECT_GE(erle_db(call, out, {0.8, 1.45}), 30);
  EXPECT_GE(erle_db(call, out, {1.8, 3}), 30);
}

TEST(Leak, ALoopbackWithAnOffsetIsNone) {
  Call call = mix_call(brief_scene(4));
  silence(call.reference[0], {0, 0.4});
  const Signal offset(call.reference[0].size(), 0.04F);
  const Signal sound = sum(call.reference[0], hiss(4, -70));
  call.mic[0] = call.reference[0] = sum(sound, offset);
  const Signal out = cancel(kBriefDefaults, call)[0];
  EXPECT_GE(erle_db(slice(sound, kBriefRateHz, {1.5, 4}), slice(out, kBriefRateHz, {1.5, 4})), 30);
}

TEST(Leak, ALoudEchoOfAFaintReferenceIsNone) {
  Scene scene = brief_scene(2.5);
  scene.room = {.delay_ms = 3, .direct_to_reverberant_db = 25};
  Call call = mix_call(scene);
  call.reference[0] = scaled(call.reference[0], db_to_gain(-30));
  EXPECT_GE(erle_db(call, cancel(kBriefDefaults, call), {1, 2.5}), 30);
}

/// Four beeps, and then a rest of two.
Signal timer(double pitch_hz, double duration_s) {
  Signal beeps(to_samples(duration_s, kBriefRateHz));
  for (std::size_t n = 0; n < beeps.size(); ++n) {
    const double time_s = static_cast<double>(n) / kBriefRateHz;
    const double age_s = std::fmod(time_s, 0.25);
    const double shape = std::clamp(std::min(age_s, 0.15 - age_s) / 0.005, 0.0, 1.0);
    if (std::fmod(time_s, 1.5) >= 1) continue;
    beeps[n] = static_cast<float>(0.3 * shape * std::sin(2 * std::numbers::pi * pitch_hz * time_s));
  }
  return beeps;
}

TEST(Timer, SLOW_ItsBeepsLeadToNoWrongDelay) {
  constexpr double kEndS = 14;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    const Call call = mix_call({.rate_hz = kBriefRateHz,
                                .far = {timer(Random(seed).uniform(900, 2200), kEndS)},
                                .near = recorded_speech(Talker::kSentences, kBriefRateHz, 6),
                                .near_start_s = 8,
                                .room = {.delay_ms = 150},
                                .seed = seed});
    const Observed observed = observe(kBriefDefaults, call);
    EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 7}, call, observed.out, {4, 8}, {8, kEndS}))
        << "seed " << seed;
    EXPECT_TRUE(std::ranges::none_of(observed.readings,
                                     [](const Observed::Reading& reading) {
                                       return reading.stats.delay_locked &&
                                              std::abs(reading.stats.delay_ms - 150) > 30;
                                     }))
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace echocancel::test
