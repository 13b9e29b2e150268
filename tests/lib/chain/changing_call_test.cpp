// Calls in which the loudspeaker, its volume or the microphone changes.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/observed_call.hpp"
#include "support/convolve.hpp"
#include "support/random.hpp"
#include "support/resample.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Config kDefaults{.sample_rate_hz = kRateHz};

/// The far end throughout, and the talker for the last two seconds unless they start sooner.
Scene long_scene(double duration_s, std::optional<double> near_start_s = {}) {
  const double start_s = near_start_s.value_or(duration_s - 2);
  return without_rumble({.far = {recorded_speech(Talker::kNovel, kRateHz, duration_s)},
                         .near = recorded_speech(Talker::kSentences, kRateHz, duration_s - start_s),
                         .near_start_s = start_s});
}

/// During `interval`, the echo is `other` times `gain`.
Call with_echo(Call call, Interval interval, const Signal& other, float gain = 1) {
  const std::size_t end = std::min(to_samples(interval.end_s, kRateHz), other.size());
  for (std::size_t n = to_samples(interval.start_s, kRateHz); n < end; ++n) {
    call.mic[0][n] += gain * other[n] - call.echo[0][n];
    call.echo[0][n] = gain * other[n];
  }
  return call;
}

Call with_volume(const Call& call, Interval interval, float gain) {
  return with_echo(call, interval, call.echo[0], gain);
}

std::vector<Event::Kind> events_of(const Call& call, Interval interval) {
  std::vector<Event::Kind> kinds;
  cancel(call, {.before_block = [&](Canceller& canceller, double time_s) {
           while (const auto event = canceller.next_event()) {
             if (time_s >= interval.start_s && time_s < interval.end_s)
               kinds.push_back(event->kind);
           }
         }});
  return kinds;
}

TEST(EchoState, IsLostAndFoundWithTheLoudspeaker) {
  const Call call = with_volume(mix_call(long_scene(5, 5)), {2.5, 4}, 0);
  const Observed observed = observe(call);
  EXPECT_EQ(observed.stats_at(0).echo, EchoPresence::kUnknown);
  EXPECT_EQ(observed.stats_at(2.4).echo, EchoPresence::kPresent);
  EXPECT_NEAR(observed.stats_at(2.4).echo_level_db, 0, 3);
  EXPECT_EQ(observed.stats_at(2.4).filter_confidence, 1);
  EXPECT_EQ(observed.stats_at(3).echo, EchoPresence::kAbsent);
  EXPECT_EQ(observed.stats_at(3.9).echo_level_db, Stats{}.echo_level_db);
  EXPECT_LT(observed.stats_at(3.9).filter_confidence, 0.5);
  EXPECT_TRUE(locked_on(Room{}.delay_ms, observed, {4.1, 5}));
}

TEST(EchoState, SLOW_ItsChangesAreEvents) {
  const Call call = with_volume(mix_call(long_scene(7, 7)), {3, 5}, 0);
  EXPECT_EQ(events_of(call, {2, 7}),
            std::vector({Event::Kind::kEchoLost, Event::Kind::kEchoFound}));
}

TEST(EchoState, SLOW_AHeadsetIsAbsentAndItsTalkerUntouched) {
  const Call call = with_volume(mix_call(long_scene(14, 0)), {0, 14}, 0);
  const Observed observed = observe(kDefaults, call);
  EXPECT_EQ(observed.last_stats().echo, EchoPresence::kAbsent);
  EXPECT_GE(sdr_db(slice(call.mic[0], kRateHz, {3, 14}), slice(observed.out[0], kRateHz, {3, 14})),
            40);
}

TEST(ChangingCall, SLOW_AHeadsetIsUnplugged) {
  const Call call = with_volume(mix_call(long_scene(13)), {0, 8}, 0);
  const Channels out = cancel(kDefaults, call);
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 15}, call, out, {8, 9}, {11, 13}));
  EXPECT_GE(erle_db(call, out, {8.3, 11}), 35);
}

// An echo that starts in the middle of a word passes for a voice in its first frame.
TEST(ChangingCall, SLOW_AHeadsetIsUnpluggedAtAnyMoment) {
  constexpr int kMoments = 16;
  const Call on_loudspeaker = mix_call(long_scene(9));
  double mean_erle_db = 0;
  for (int moment = 0; moment < kMoments; ++moment) {
    const double start_s = 4 + 0.13 * moment;
    const Call call = with_volume(on_loudspeaker, {0, start_s}, 0);
    mean_erle_db += erle_db(call, cancel(kDefaults, call), {start_s, start_s + 1}) / kMoments;
  }
  EXPECT_GE(mean_erle_db, 23);
}

TEST(ChangingCall, SLOW_AHeadsetIsPluggedInAsTheTalkerBegins) {
  const Call call = with_volume(mix_call(long_scene(9, 5)), {5, 9}, 0);
  EXPECT_TRUE(
      reaches({.erle_db = 35, .sdr_db = 22}, call, cancel(kDefaults, call), {3, 5}, {5, 9}));
}

TEST(ChangingCall, SLOW_AReflectorMovesAway) {
  // 0.4 m/s, there and back.
  constexpr double kSpeedPpm = 2400;
  Scene scene = long_scene(8, 4);
  Call call = mix_call(scene);
  scene.seed = 2;
  const Signal reflection = scaled(delayed(mix_call(scene).echo[0], 0, kSpeedPpm), 0.5);
  call = with_echo(call, {0, 8}, sum(call.echo[0], reflection));
  EXPECT_TRUE(reaches({.erle_db = 10.3, .sdr_db = 13}, call, cancel(call), {2, 4}, {4, 8}));
}

TEST(RememberedPath, SLOW_OutlastsASilentLoudspeakerWithOrWithoutATalker) {
  for (const bool talker : {false, true}) {
    Scene scene = long_scene(16, 5);
    std::ranges::fill(slice(scene.near, kRateHz, {talker ? 6.5 : 0, 9}), 0.0F);
    const Call call = with_volume(mix_call(scene), {4, 12}, 0);
    EXPECT_TRUE(reaches(kGood, call, cancel(call), {12.05, 13}, {14, 16})) << talker;
    // A talker who has only just paused makes the suppressor spare the very first frame.
    EXPECT_GE(erle_db(call, cancel(kDefaults, call), {talker ? 12.02 : 12, 13}), 30) << talker;
  }
}

TEST(RememberedPath, SLOW_OutlastsAnAnalogueMuteSwitch) {
  Call call = mix_call(long_scene(16));
  const Signal hiss = at_level(white_noise(kRateHz, 8, 7), -70);
  std::ranges::copy(hiss, slice(call.mic[0], kRateHz, {4, 12}).begin());
  EXPECT_TRUE(reaches(kGood, call, cancel(call), {12.05, 13}, {14, 16}));
}

TEST(RememberedPath, SLOW_IsTakenBackAfterAnotherLoudspeaker) {
  Scene wireless = long_scene(14);
  wireless.seed = 2;
  for (const double delay_ms : {20, 230}) {
    wireless.room.delay_ms = delay_ms;
    const Call call = with_echo(mix_call(long_scene(14)), {4, 9}, mix_call(wireless).echo[0]);
    const Channels out = cancel(call);
    EXPECT_GE(erle_db(call, out, {7, 9}), kRecovered.erle_db) << delay_ms << " ms";
    EXPECT_TRUE(reaches(kGood, call, out, {9.15, 10}, {12, 14})) << delay_ms << " ms";
    EXPECT_EQ(std::ranges::count(events_of(call, {9, 9.2}), Event::Kind::kPathRecalled), 1);
  }
}

TEST(RememberedPath, SLOW_IsRecognisedAtAnotherDelay) {
  Scene wireless = long_scene(14);
  wireless.seed = 2;
  wireless.room.delay_ms = 230;
  const Call back_later = with_echo_shifted(mix_call(long_scene(14)), 33.3, 9);
  const Call call = with_echo(back_later, {4, 9}, mix_call(wireless).echo[0]);
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 20}, call, cancel(call), {9.5, 10.2}, {12, 14}));
}

TEST(MovingGain, SLOW_AVolumeStepIsFollowedAtOnce) {
  for (const float gain : {0.18F, 5.6F}) {
    const Call call = with_volume(mix_call(long_scene(8)), {0, 4}, gain);
    EXPECT_TRUE(reaches({.erle_db = 22, .sdr_db = 20}, call, cancel(call), {4.1, 5}, {6, 8}))
        << gain;
  }
}

TEST(MovingGain, SLOW_AVolumeStepIsFollowedInDoubleTalk) {
  const Call call = with_volume(mix_call(long_scene(9, 4)), {0, 6}, 0.3F);
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 18}, call, cancel(call), {3, 4}, {6, 9}));
}

/// Falls as the signal's last third of a second gets louder.
Signal riding_gain(const Signal& signal) {
  Signal gain;
  double power = 0;
  for (const float sample : signal) {
    power += (sample * sample - power) / (0.3 * kRateHz);
    gain.push_back(static_cast<float>(0.05 / std::sqrt(power + 1e-4)));
  }
  return gain;
}

void multiply(Signal& signal, const Signal& gain) {
  std::ranges::transform(signal, gain, signal.begin(), std::multiplies());
}

TEST(MovingGain, SLOW_AGainControlBeforeTheCanceller) {
  Call call = mix_call(long_scene(8, 5));
  const Signal gain = riding_gain(call.mic[0]);
  multiply(call.mic[0], gain);
  multiply(call.near[0], gain);
  EXPECT_TRUE(reaches({.erle_db = 18, .sdr_db = 16}, call, cancel(call)));
}

TEST(MovingGain, SLOW_ALimiterBeforeTheLoudspeaker) {
  Scene scene = long_scene(8, 5);
  const Channels reference = scene.far;
  multiply(scene.far[0], riding_gain(reference[0]));
  Call call = mix_call(scene);
  call.reference = reference;
  EXPECT_TRUE(reaches({.erle_db = 17, .sdr_db = 15}, call, cancel(call)));
}

TEST(MovingGain, AMicrophoneThatClips) {
  Scene scene = long_scene(5, 4);
  scene.echo_gain_db = 10;
  Call call = mix_call(scene);
  const auto limit = static_cast<float>(2.2 * db_to_gain(level_dbfs(call.echo[0])));
  for (float& sample : call.mic[0]) sample = std::clamp(sample, -limit, limit);
  EXPECT_TRUE(reaches({.erle_db = 25, .sdr_db = 10}, call, cancel(call), {2.5, 4}, {4, 5}));
}

TEST(Ringback, SLOW_IsCancelledAndSpeechAfterItIsNoWorse) {
  struct Ringing {
    const char* country;
    std::vector<double> frequencies_hz;
    /// When it turns off, on and off again, within its period.
    std::vector<double> edges_s;
    double period_s;
  };
  constexpr double kAnswerS = 9;
  for (const Ringing& ringing : {Ringing{"USA", {440, 480}, {2}, 6},
                                 {"Germany", {425}, {1}, 5},
                                 {"UK", {400, 450}, {0.4, 0.6, 1}, 3},
                                 {"Japan", {384, 400, 416}, {1}, 3}}) {
    Scene scene = long_scene(kAnswerS + 6, kAnswerS + 3);
    scene.room.delay_ms = 140;
    std::ranges::fill(slice(scene.far[0], kRateHz, {0, kAnswerS}), 0.0F);
    const Call cold = mix_call(scene);
    for (std::size_t n = 0; n < to_samples(kAnswerS, kRateHz); ++n) {
      const double time_s = static_cast<double>(n) / kRateHz;
      const auto edge =
          std::ranges::upper_bound(ringing.edges_s, std::fmod(time_s, ringing.period_s));
      if ((edge - ringing.edges_s.begin()) % 2 == 1) continue;
      for (const double hz : ringing.frequencies_hz) {
        scene.far[0][n] += static_cast<float>(0.04 * std::sin(2 * std::numbers::pi * hz * time_s));
      }
    }
    const Call call = mix_call(scene);
    const Interval both{kAnswerS + 3, kAnswerS + 6};
    // The room all but cancels one of the tones, which leaves its echo 26 dB over the noise.
    const double noise_db = erle_db(call, {difference(call.mic[0], call.echo[0])}, {1, kAnswerS});
    const Quality least{.erle_db = std::min(noise_db - 0.5, 30.0),
                        .sdr_db = sdr_db(cold, cancel(kDefaults, cold), both) - 2};
    const Channels out = cancel(kDefaults, call);
    EXPECT_TRUE(reaches(least, call, out, {1, kAnswerS}, both)) << ringing.country;
    // That includes the tone's ends, whose echo outlasts what the filter has learnt from it.
    EXPECT_GE(erle_db(call, out, {0.2, ringing.edges_s[0]}), 30) << ringing.country;
    EXPECT_GE(erle_db(call, out, {kAnswerS + 0.35, both.start_s}), 40) << ringing.country;
    // The first word comes before its delay is known.
    EXPECT_GE(erle_db(call, out, {kAnswerS, kAnswerS + 0.35}), 25) << ringing.country;
    EXPECT_GE(erle_db(call, out, {1, both.start_s}), 35) << ringing.country;
  }
}

/// Four plucked notes, which repeat exactly twice a second.
Signal melody(std::uint64_t seed, double duration_s) {
  constexpr double kNoteS = 0.125;
  Random random(seed);
  Signal bar;
  for (int note = 0; note < 4; ++note) {
    const double hz = random.uniform(400, 1000);
    for (std::size_t n = 0; n < to_samples(kNoteS, kRateHz); ++n) {
      const double age_s = static_cast<double>(n) / kRateHz;
      const double phase = 2 * std::numbers::pi * hz * age_s;
      const double wave = std::sin(phase) + 0.5 * std::sin(2 * phase) + 0.25 * std::sin(3 * phase);
      bar.push_back(static_cast<float>(0.1 * wave * std::exp(-18 * age_s)));
    }
  }
  Signal all(to_samples(duration_s, kRateHz));
  for (std::size_t n = 0; n < all.size(); ++n) all[n] = bar[n % bar.size()];
  return all;
}

TEST(Ringtone, SLOW_ItsRepeatsDoNotPassForJumpsOfTheDelay) {
  constexpr double kDurationS = 14;
  // Under the later seeds' talkers, the filter loses its path for a moment.
  for (const std::uint64_t seed : {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 74, 104, 149}) {
    Scene scene = long_scene(kDurationS, 6);
    scene.far = {melody(seed, kDurationS)};
    scene.room.delay_ms = 120;
    scene.seed = seed;
    const Call call = mix_call(scene);
    EXPECT_TRUE(reaches({.erle_db = 10, .sdr_db = 10}, call, cancel(call), {4, 6}, {6, kDurationS}))
        << "seed " << seed;
    EXPECT_EQ(std::ranges::count(events_of(call, {4, kDurationS}), Event::Kind::kDelayJumped), 0)
        << "seed " << seed;
  }
}

TEST(StereoSearch, SLOW_FindsChannelsThatCancelInTheirSum) {
  for (const float right_gain : {-1.0F, -0.9F}) {
    Scene scene = conversation();
    scene.far.push_back(scaled(scene.far[0], right_gain));
    const Call call = call_with_delay(400, scene);
    const Observed observed = observe(call);
    EXPECT_TRUE(locked_on(400, observed, {2, kConversationS})) << right_gain;
    EXPECT_TRUE(reaches({.erle_db = 22, .sdr_db = 20}, call, observed.out)) << right_gain;
  }
}

TEST(ComfortNoise, SLOW_NeverExceedsAMicrophoneThatGoesQuiet) {
  Scene scene = long_scene(8, 0);
  // The other talker's recording has a hiss of its own, which is louder than this room.
  scene.near = recorded_speech(Talker::kCards, kRateHz, 1);
  scene.noise_dbfs = -55;
  Call call = mix_call(scene);
  const Interval gated{5, 5.3};
  for (float& sample : slice(call.mic[0], kRateHz, gated)) sample *= 1e-4F;
  const Signal out = cancel(kDefaults, call)[0];
  EXPECT_LT(level_dbfs(slice(out, kRateHz, {gated.start_s + 0.03, gated.end_s - 0.03})), -100);
  // A talker who opens the call is not learnt as noise either.
  for (int window = 20; window < 49; ++window) {
    const double level = level_dbfs(slice(out, kRateHz, {window / 10.0, (window + 1) / 10.0}));
    EXPECT_NEAR(level, scene.noise_dbfs - 1.5, 3) << "from " << window / 10.0 << " s";
  }
}

TEST(Feedback, SLOW_ALoopAtAGainOfTwoDoesNotHowl) {
  constexpr std::size_t kBlock = kRateHz / 100;
  constexpr double kDurationS = 10;
  const Signal talker = long_scene(kDurationS, 0).near;
  for (const double loop_ms : {40, 150, 400}) {
    const Signal room = scaled(room_response(Room{}, kRateHz, 1), 2);
    const std::size_t lag = to_samples(loop_ms / 1000, kRateHz);
    Signal mic = sum(talker, at_level(white_noise(kRateHz, kDurationS, 1), -70));
    Signal played(lag + mic.size());
    mic.resize(mic.size() + room.size() + kBlock);
    Canceller canceller(kDefaults);
    for (std::size_t at = 0; at + kBlock <= talker.size(); at += kBlock) {
      const std::span<float> block = std::span(played).subspan(at, kBlock);
      for (float& sample : block) sample = std::clamp(sample, -1.0F, 1.0F);
      Signal padded(block.begin(), block.end());
      padded.resize(kBlock + room.size());
      const Signal echo = convolve(padded, room);
      std::transform(echo.begin(), echo.end(), &mic[at], &mic[at], std::plus());
      canceller.push_reference(block);
      canceller.process(std::span(mic).subspan(at, kBlock),
                        std::span(played).subspan(at + lag, kBlock));
    }
    const SignalView out = SignalView(played).subspan(lag + canceller.latency_samples());
    const Signal aligned(out.begin(), out.end());
    const Interval settled{4, kDurationS - 0.1};
    EXPECT_LE(level_dbfs(slice(aligned, kRateHz, {0, 4})),
              level_dbfs(slice(talker, kRateHz, {0, 4})) + 3)
        << loop_ms;
    EXPECT_GE(sdr_db(slice(talker, kRateHz, settled), slice(aligned, kRateHz, settled)), 10)
        << loop_ms << " ms";
  }
}

}  // namespace
}  // namespace echocancel::test
