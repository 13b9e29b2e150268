#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/observed_call.hpp"
#include "support/convolve.hpp"
#include "support/random.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// What the default level owes a harsh_call().
constexpr Quality kSuppressed{.erle_db = 35, .sdr_db = 10};
/// The same before the filter has learnt anything.
constexpr Quality kFirstWordStopped{.erle_db = 25, .sdr_db = 10};

/// The scene with an echo that no filter removes: from an overdriven loudspeaker, in a room that
/// rings for longer than the tail length.
Call harsh_call(Scene scene = conversation()) {
  scene = without_rumble(scene);
  const Channels reference = scene.far;
  for (Signal& played : scene.far) {
    const double limit = 3 * db_to_gain(level_dbfs(played));
    for (float& sample : played) sample = limit * std::tanh(sample / limit);
  }
  scene.room.reverberation_ms = 600;
  Call call = mix_call(scene);
  call.reference = reference;
  return call;
}

Config suppressing(Config config, EchoSuppressionLevel level = Config{}.echo_suppression_level) {
  config.echo_suppression_level = level;
  return config;
}

Channels suppressed(const Call& call) { return cancel(suppressing(config_for(call)), call); }

Config denoising(NoiseSuppressionLevel level = Config{}.noise_suppression_level) {
  return {.sample_rate_hz = kRateHz, .noise_suppression = true, .noise_suppression_level = level};
}

/// The recordings end at 8 kHz. This mirrors their top octave above it, as fricatives reach there.
Signal with_treble(const Signal& speech, int rate_hz) {
  Signal treble = band_pass(speech, rate_hz, 4000, 7800);
  for (std::size_t n = 0; n < treble.size(); ++n) {
    treble[n] *= std::cos(2 * std::numbers::pi * 16000 * n / rate_hz);
  }
  return sum(speech, treble);
}

constexpr Interval kNoiseOnly{1, 2};
constexpr Interval kTalkerInNoise{2, 5};

/// A talker 5 dB over steady noise, with nothing played.
Call noisy_call() {
  return mix_call({.far = {Signal(to_samples(kTalkerInNoise.end_s, kRateHz))},
                   .near = recorded_speech(Talker::kSentences, kRateHz, 3),
                   .near_start_s = kTalkerInNoise.start_s,
                   .noise_dbfs = kSourceLevelDbfs - 5});
}

Config detecting_voice(Config config) {
  config.voice_detection = true;
  return config;
}

TEST_P(EachAlgorithm, SLOW_IsFollowedByTheSuppressor) {
  const Call call = harsh_call();
  const Quality least{kSuppressed.erle_db, std::min(kSuppressed.sdr_db, GetParam().least.sdr_db)};
  EXPECT_TRUE(reaches(least, call, cancel(suppressing(config(call)), call)));
}

TEST(Suppressor, SLOW_SparesTheTalkerAfterAFilterThatDidWell) {
  const Call call = mix_call(without_rumble(conversation()));
  EXPECT_TRUE(reaches({.erle_db = 40, .sdr_db = 18}, call, suppressed(call)));
}

TEST(Suppressor, SLOW_WorksAt8kHzOnEveryChannel) {
  Scene scene = conversation(8000);
  scene.far.push_back(recorded_speech(Talker::kCards, scene.rate_hz, kConversationS));
  scene.mic_channels = 3;
  const Call call = harsh_call(scene);
  EXPECT_TRUE(reaches({.erle_db = 30, .sdr_db = 8}, call, suppressed(call)));
}

TEST(Suppressor, SLOW_WorksAt8kHz) {
  const Call call = harsh_call(conversation(8000));
  EXPECT_TRUE(reaches(kSuppressed, call, suppressed(call)));
}

TEST(Suppressor, SLOW_WorksAt48kHzAndAbove8kHz) {
  Scene scene = conversation(48000);
  scene.far[0] = with_treble(scene.far[0], scene.rate_hz);
  scene.near = with_treble(scene.near, scene.rate_hz);
  // The treble is weak, and the usual noise would hide what is left of its echo.
  scene.noise_dbfs = -100;
  const Call call = harsh_call(scene);
  const Channels out = suppressed(call);
  EXPECT_TRUE(reaches(kSuppressed, call, out));
  EXPECT_TRUE(reaches_in_band({.erle_db = 30, .sdr_db = 8}, call, out, 8200, 23000));
}

TEST(Suppressor, SLOW_WorksAtAnyLevelOfTheMicrophone) {
  for (const double gain_db : {-30, -15, 10}) {
    const Call call = harsh_call(conversation_at_microphone_gain(gain_db));
    EXPECT_TRUE(reaches(kSuppressed, call, suppressed(call))) << gain_db << " dB";
  }
}

TEST(Suppressor, SLOW_WorksAtAnyLevelOfTheReference) {
  for (const double gain_db : {-25, 10}) {
    Call call = harsh_call();
    call.reference[0] = scaled(call.reference[0], db_to_gain(gain_db));
    EXPECT_TRUE(reaches(kSuppressed, call, suppressed(call))) << gain_db << " dB";
  }
}

TEST(Suppressor, SLOW_StopsTheFirstWordOfACall) {
  for (const double delay_ms : {20, 250, 800}) {
    Scene scene = conversation();
    scene.room.delay_ms = delay_ms;
    const Call call = harsh_call(scene);
    EXPECT_TRUE(reaches(kFirstWordStopped, call, suppressed(call), {0, delay_ms / 1000 + 1}))
        << delay_ms << " ms";
  }
}

TEST(Suppressor, SLOW_StopsTheFirstWordAfterAPause) {
  // A pause from 0 leaves the delay unknown, with a talker heard alone until the word comes.
  for (const Interval pause : {Interval{2, 6}, Interval{0, 6}}) {
    for (const double delay_ms : {20, 300, 800}) {
      Scene scene = conversation();
      std::ranges::fill(slice(scene.far[0], kRateHz, pause), 0.0F);
      scene.near = recorded_speech(Talker::kSentences, kRateHz, 2);
      scene.near_start_s = 3.5;
      scene.room.delay_ms = delay_ms;
      const Call call = harsh_call(scene);
      EXPECT_TRUE(reaches({kFirstWordStopped.erle_db, kGood.sdr_db}, call, suppressed(call),
                          {pause.end_s, pause.end_s + delay_ms / 1000 + 1}, {3.5, 5.5}))
          << "pause from " << pause.start_s << " s, " << delay_ms << " ms";
    }
  }
}

TEST(Suppressor, SLOW_KeepsATalkerWhoCutsInBeforeTheDelayIsKnown) {
  for (const double delay_ms : {20, 60}) {
    for (const double start_s : {0.06, 0.09, 0.12, 0.15}) {
      Scene scene = conversation();
      scene.room.delay_ms = delay_ms;
      scene.near = scaled(recorded_speech(Talker::kSentences, kRateHz, 1.5, 0.3), db_to_gain(15));
      scene.near_start_s = start_s;
      const Call call = mix_call(scene);
      EXPECT_TRUE(
          reaches({kGood.erle_db, 12}, call, suppressed(call), {2.5, 4}, {start_s, start_s + 0.5}))
          << delay_ms << " ms, from " << start_s << " s";
    }
  }
}

TEST(Suppressor, SLOW_LeavesTheRoomsNoiseSteady) {
  constexpr double kWindowS = 0.1;
  constexpr double kMostSwingDb = 4;
  Scene scene = conversation();
  scene.noise_dbfs = -55;
  const Call call = harsh_call(scene);
  const Channels out = suppressed(call);
  // A hole low in the spectrum would not show in the level of white noise as a whole.
  for (const double high_hz : {1500, 7800}) {
    const Signal band = band_pass(out[0], kRateHz, 200, high_hz);
    const double noise_dbfs = scene.noise_dbfs + 10 * std::log10((high_hz - 200) / (kRateHz / 2.0));
    double swing_db = 0;
    for (int window = 0; window < 19; ++window) {
      const double start_s = kFarEndOnly.start_s + window * kWindowS;
      const double window_dbfs = level_dbfs(slice(band, kRateHz, {start_s, start_s + kWindowS}));
      swing_db = std::max(swing_db, std::abs(window_dbfs - noise_dbfs));
    }
    EXPECT_LE(swing_db, kMostSwingDb) << "up to " << high_hz << " Hz";
  }
  EXPECT_GE(sdr_db(call, out), kSuppressed.sdr_db);
}

TEST(Suppressor, SLOW_LeavesATalkerOnAHeadsetAlone) {
  Scene scene = conversation();
  scene.echo_gain_db = -200;
  const Call call = mix_call(scene);
  EXPECT_TRUE(reaches({.erle_db = -0.1, .sdr_db = 40}, call, suppressed(call), kFarEndOnly,
                      {kDoubleTalk.start_s, kConversationS}));
}

TEST(Suppressor, LeavesEveryBitOnceTheEchoHasDiedAway) {
  Scene scene{.far = {recorded_speech(Talker::kNovel, kRateHz, 4.5)},
              .near = recorded_speech(Talker::kSentences, kRateHz, 2),
              .near_start_s = 2.5};
  std::ranges::fill(slice(scene.far[0], kRateHz, {1.5, 4.5}), 0.0F);
  const Call call = harsh_call(scene);
  const Channels out = suppressed(call);
  const Interval afterwards{3.5, 4.5};
  EXPECT_GE(erle_db(call, out, {0, 1.5}), kFirstWordStopped.erle_db);
  EXPECT_TRUE(
      same_bits(slice(out[0], kRateHz, afterwards), slice(call.mic[0], kRateHz, afterwards)));
}

TEST(Suppressor, SLOW_EachLevelTradesSpeechForEcho) {
  using enum EchoSuppressionLevel;
  // The levels differ most on a talker under the echo, and where no noise hides what is left.
  Scene scene = conversation();
  scene.near = scaled(scene.near, db_to_gain(-6));
  scene.noise_dbfs = -100;
  const Call call = harsh_call(scene);
  struct Result : Quality {
    double removed_in_double_talk_db;
  };
  const auto quality_at = [&](EchoSuppressionLevel level) {
    const Channels out = cancel(suppressing(config_for(call), level), call);
    return Result{{erle_db(call, out, {0, kFarEndOnly.end_s}), sdr_db(call, out)},
                  erle_db(call, out, kDoubleTalk)};
  };
  const Result low = quality_at(kLow);
  const Result moderate = quality_at(kModerate);
  const Result high = quality_at(kHigh);
  EXPECT_GT(moderate.removed_in_double_talk_db, low.removed_in_double_talk_db);
  EXPECT_GT(high.removed_in_double_talk_db, moderate.removed_in_double_talk_db);
  EXPECT_GT(low.erle_db, quality_at(kOff).erle_db + 6);
  // Without a talker, all three may be down at the comfort noise.
  EXPECT_GT(moderate.erle_db, low.erle_db - 0.5);
  EXPECT_GT(high.erle_db, moderate.erle_db - 0.5);
  EXPECT_GT(std::min(low.sdr_db, moderate.sdr_db), high.sdr_db);
  EXPECT_GT(high.sdr_db, 5);
}

TEST(NoiseSuppression, Takes15DbFromPausesAndAddsSdr) {
  const Call call = noisy_call();
  const Quality least{.erle_db = 15, .sdr_db = sdr_db(call, call.mic, kTalkerInNoise) + 5};
  EXPECT_TRUE(reaches(least, call, cancel(denoising(), call), kNoiseOnly, kTalkerInNoise));
}

/// Seven strokes a second, each a burst of ringing noise that dies away in a few milliseconds.
Signal typing(int rate_hz, double duration_s) {
  Signal strokes = band_pass(white_noise(rate_hz, duration_s, 7), rate_hz, 700, 0.4 * rate_hz);
  Random random(8);
  double envelope = 0;
  for (float& sample : strokes) {
    if (random.uniform(0, rate_hz) < 7) envelope = random.uniform(0.4, 1);
    envelope *= std::exp(-1 / (0.005 * rate_hz));
    sample *= static_cast<float>(envelope);
  }
  return scaled(strokes, db_to_gain(kSourceLevelDbfs - 5 - level_dbfs(strokes)));
}

TEST(NoiseSuppression, SLOW_TakesTypingFromUnderTheTalker) {
  for (const int rate_hz : {16000, 48000}) {
    Call call = mix_call({.rate_hz = rate_hz,
                          .far = {Signal(to_samples(kTalkerInNoise.end_s, rate_hz))},
                          .near = recorded_speech(Talker::kSentences, rate_hz, 3),
                          .near_start_s = kTalkerInNoise.start_s});
    call.mic[0] = sum(call.mic[0], typing(rate_hz, kTalkerInNoise.end_s));
    const Channels out = cancel({.sample_rate_hz = rate_hz, .noise_suppression = true}, call);
    const Quality least{.erle_db = 15, .sdr_db = sdr_db(call, call.mic, kTalkerInNoise) + 8};
    EXPECT_TRUE(reaches(least, call, out, kNoiseOnly, kTalkerInNoise)) << rate_hz << " Hz";
  }
}

TEST(NoiseSuppression, SLOW_EachLevelTakesMore) {
  using enum NoiseSuppressionLevel;
  const Call call = noisy_call();
  Quality least{.erle_db = 6, .sdr_db = sdr_db(call, call.mic, kTalkerInNoise) + 3};
  for (const NoiseSuppressionLevel level : {kLow, kModerate, kHigh, kVeryHigh}) {
    const Channels out = cancel(denoising(level), call);
    EXPECT_TRUE(reaches(least, call, out, kNoiseOnly, kTalkerInNoise)) << static_cast<int>(level);
    least.erle_db = erle_db(call, out, kNoiseOnly) + 2;
  }
}

TEST(NoiseSuppression, SLOW_TakesNoiseAndEchoTogether) {
  Scene scene = conversation();
  scene.noise_dbfs = -46;
  const Call call = harsh_call(scene);
  const double noise_under_echo_db = kSourceLevelDbfs - scene.noise_dbfs;
  EXPECT_TRUE(reaches({noise_under_echo_db + 12, 8}, call, cancel(denoising(), call)));
}

TEST(HighPassFilter, TakesOffsetAndRumbleAndKeepsTheVoiceBand) {
  for (const int rate_hz : {8000, 16000, 48000}) {
    const auto loss_db = [rate_hz](const Signal& mic) {
      const Config config{.sample_rate_hz = rate_hz, .high_pass_filter = true};
      const Signal out = cancel(config, {mic}, {Signal()})[0];
      return erle_db(slice(mic, rate_hz, {0.2, 0.4}), slice(out, rate_hz, {0.2, 0.4}));
    };
    EXPECT_GE(loss_db(Signal(rate_hz / 2, 0.1F)), 40) << rate_hz << " Hz";
    EXPECT_GE(loss_db(tone(rate_hz, 0.5, 30)), 12) << rate_hz << " Hz";
    EXPECT_NEAR(loss_db(tone(rate_hz, 0.5, 250)), 0, 0.5) << rate_hz << " Hz";
  }
}

TEST(VoiceDetection, SLOW_FiresOnTheTalkerAndNotOnEcho) {
  const Call call = harsh_call();
  for (const auto level : {EchoSuppressionLevel::kModerate, EchoSuppressionLevel::kOff}) {
    const Observed observed = observe(detecting_voice(suppressing(config_for(call), level)), call);
    EXPECT_EQ(observed.voice_share({0, kDoubleTalk.start_s}), 0) << static_cast<int>(level);
    EXPECT_GE(observed.voice_share(kDoubleTalk), 0.7) << static_cast<int>(level);
  }
}

TEST(VoiceDetection, FiresOnTheTalkerAndNotOnNoiseAndLeavesEveryBit) {
  const Call call = noisy_call();
  const Observed observed = observe(detecting_voice({.sample_rate_hz = kRateHz}), call);
  EXPECT_EQ(observed.voice_share({0, kNoiseOnly.end_s}), 0);
  EXPECT_GE(observed.voice_share(kTalkerInNoise), 0.7);
  EXPECT_TRUE(same_bits(observed.out[0], call.mic[0]));
}

TEST(VoiceDetection, SLOW_StaysFalseUnlessAskedFor) {
  EXPECT_EQ(observe(denoising(), noisy_call()).voice_share(kTalkerInNoise), 0);
}

}  // namespace
}  // namespace echocancel::test
