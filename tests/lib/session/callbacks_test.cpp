#include "lib/fixtures.hpp"
#include "lib/session/devices.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"

namespace echocancel::test {
namespace {

/// What the whole chain owes a conversation, however its playback arrives.
constexpr Quality kOwed{.erle_db = 35, .sdr_db = 15};

Signal agent_speech(double duration_s, double start_s = 0) {
  return without_rumble({.far = {recorded_speech(Talker::kNovel, kRateHz, duration_s, start_s)}})
      .far[0];
}

/// The loudspeaker plays each signal from its time on, until the next. The talker has the last 3 s.
Call call_playing(const std::vector<Handover>& utterances, double duration_s,
                  double delay_ms = 60) {
  Signal far(to_samples(duration_s, kRateHz));
  for (const auto& [at_s, samples] : utterances) {
    const std::span<float> rest = slice(far, kRateHz, {at_s, duration_s});
    std::ranges::fill(rest, 0.0F);
    std::copy_n(samples.begin(), std::min(samples.size(), rest.size()), rest.begin());
  }
  return mix_call({.far = {far},
                   .near = recorded_speech(Talker::kSentences, kRateHz, 3),
                   .near_start_s = duration_s - 3,
                   .room = {.delay_ms = delay_ms}});
}

TEST(Callbacks, SLOW_CallbacksOfAnySizeAndRateWithJitter) {
  struct Case {
    int rate_hz;
    std::size_t playback_block, capture_block;
    double jitter_s, delay_ms;
  };
  const Signal speech = agent_speech(8);
  for (const Case each : {Case{16000, 1, 1, 0, 20},
                          {16000, 256, 100, 0.004, 20},
                          {24000, 240, 160, 0, 10},
                          {48000, 1024, 441, 0.03, 60},
                          {44100, 8192, 37, 0.01, 60},
                          {22050, 64, 4000, 0.06, 100},
                          {16001, 160, 160, 0.002, 30}}) {
    const Call call = call_playing({{0, speech}}, 8, each.delay_ms);
    Devices devices{.reference_rate_hz = each.rate_hz,
                    .capture_block_samples = each.capture_block,
                    .jitter_s = each.jitter_s};
    devices.play_in_blocks(resample(speech, kRateHz, each.rate_hz), 0, each.playback_block);
    EXPECT_TRUE(reaches(kOwed, call, devices.clean(call))) << each.playback_block;
  }
}

TEST(Callbacks, SLOW_PlaybackAMinuteAheadAndKeptThere) {
  const Signal speech = agent_speech(60);
  const Call call = call_playing({{0, speech}}, 8);
  Devices devices{.playback = {{0, speech}}};
  devices.play_in_blocks(agent_speech(8), 0.01, 160);
  EXPECT_TRUE(reaches(kOwed, call, devices.clean(call)));
}

TEST(Callbacks, SLOW_TheFilterIsKeptOverAPauseAndAnInterruption) {
  for (const bool interrupted : {false, true}) {
    // The loudspeaker starts the second utterance sooner or later than it did the first.
    for (const double late_s : {0.0, 0.0037, -0.021, 0.048}) {
      const Signal first = agent_speech(interrupted ? 40 : 4);
      const Signal second = agent_speech(6, 10);
      const Call call = call_playing({{0, first}, {4, {}}, {6 + late_s, second}}, 12);
      Devices devices{.playback = {{0, first}, {6, second}}};
      if (interrupted) devices.playback.insert(devices.playback.begin() + 1, {4, {}});
      EXPECT_TRUE(reaches(kOwed, call, devices.clean(call), {6, 9}, {9, 12}))
          << interrupted << ", " << late_s;
    }
  }
}

TEST(Callbacks, SLOW_ATalkerWhoInterruptsEarlyIsKept) {
  const std::vector<Handover> utterances{{0, agent_speech(4)}, {6, agent_speech(4, 10)}};
  const Call call = call_playing(utterances, 9.7);
  EXPECT_TRUE(
      reaches(kOwed, call, Devices{.playback = utterances}.clean(call), {6, 6.7}, {6.7, 8}));
}

TEST(Callbacks, SLOW_ATalkerWhoBeginsJustBeforePlaybackIsKept) {
  for (const double lead_s : {0.05, 0.08, 0.11}) {
    const std::vector<Handover> utterances{{0, agent_speech(4)}, {6 + lead_s, agent_speech(3, 10)}};
    const Call call = call_playing(utterances, 9, 150);
    EXPECT_TRUE(reaches(kOwed, call, Devices{.playback = utterances}.clean(call), {2, 4}, {6, 9}))
        << lead_s;
  }
}

TEST(Callbacks, SLOW_AMicrophoneThatStartsLateOrLosesAudioFindsTheEcho) {
  const Signal speech = agent_speech(14);
  const Call call = call_playing({{0, speech}}, 14);
  for (const Interval lost : {Interval{0, 0.3}, {0, 5}, {3, 6}, {5, 5.2}}) {
    Devices callbacks{.jitter_s = 0.005, .lost = lost};
    callbacks.play_in_blocks(speech, 0, 256);
    for (const Devices& devices : {callbacks, Devices{.playback = {{0, speech}}, .lost = lost}}) {
      EXPECT_TRUE(reaches(kOwed, call, devices.clean(call), {9, 11}, {11, 14}))
          << lost.start_s << " to " << lost.end_s << ", " << devices.playback.size();
    }
  }
}

TEST(Callbacks, SLOW_AMicrophoneThatIsOnlyHeldUpChangesNothing) {
  const Signal speech = agent_speech(8);
  const Call call = call_playing({{0, speech}}, 8);
  const Signal steady = Devices{.playback = {{0, speech}}}.clean(call)[0];
  EXPECT_TRUE(
      same_bits(Devices{.playback = {{0, speech}}, .held_up = {2, 4}}.clean(call)[0], steady));
}

TEST(Callbacks, SLOW_BurstsThatRunOutForAMomentLoseNothing) {
  std::vector<Handover> sentences;
  for (const double at_s : {0.0, 2.03, 4.11, 6.12})
    sentences.push_back({at_s, agent_speech(2, at_s)});
  const Call call = call_playing(sentences, 9, 150);
  EXPECT_TRUE(reaches(kOwed, call, Devices{.playback = sentences}.clean(call), {2, 6}, {6, 9}));
}

TEST(Callbacks, SLOW_ALoudspeakerMayHaveItsOwnClock) {
  for (const double drift_ppm : {-300, 300}) {
    const Signal speech = agent_speech(30);
    const Call call = call_playing({{0, delayed(speech, 0, drift_ppm)}}, 30, 25);
    Devices devices{.jitter_s = 0.002};
    devices.play_in_blocks(speech, 0, 160);
    for (Handover& block : devices.playback) block.at_s *= 1 + 1e-6 * drift_ppm;
    EXPECT_TRUE(reaches(kOwed, call, devices.clean(call), {6, 27}, {27, 30})) << drift_ppm;
  }
}

/// Whether the reference reaches the canceller in the second half of a short call. Without one, the
/// microphone passes bit for bit.
bool plays_late_in_call(const Devices& devices) {
  const Call call = short_call();
  return !same_bits(SignalView(devices.clean(call)[0]).last(kRateHz / 2),
                    SignalView(call.mic[0]).last(kRateHz / 2));
}

TEST(Callbacks, WhatIsDiscardedOrWasPlayedBeforeTheMicrophoneStartedIsNotCancelled) {
  Signal played = short_call().reference[0];
  std::ranges::fill(slice(played, kRateHz, {0, 1}), 0.0F);
  played.resize(5 * kRateHz);
  EXPECT_TRUE(plays_late_in_call({.playback = {{0, played}}}));
  EXPECT_FALSE(plays_late_in_call({.playback = {{0, played}, {0.9, {}}}}));
  EXPECT_FALSE(plays_late_in_call({.playback = {{-3, played}}}));
}

}  // namespace
}  // namespace echocancel::test
