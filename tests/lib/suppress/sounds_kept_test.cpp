// What is steady, pitched or early is still the talker's, unless the evidence says that it is echo.

#include <cmath>
#include <numbers>
#include <numeric>

#include "lib/fixtures.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// How much less of the talker is in the output than in the microphone.
double lost_db(const Call& call, const Channels& out, Interval interval) {
  const SignalView near = slice(call.near[0], call.rate_hz, interval);
  const SignalView heard = slice(out[0], call.rate_hz, interval);
  const double kept =
      std::inner_product(near.begin(), near.end(), heard.begin(), 0.0) / energy(near);
  return -20 * std::log10(std::max(kept, 1e-3));
}

Channels by_default(const Call& call) { return cancel({.sample_rate_hz = call.rate_hz}, call); }

struct Manner {
  double semitones_up = 0;
  /// Of the pitch, either way.
  double vibrato_share = 0;
  double decay_per_s = 0;
};

/// Up and down a scale, with a note in each 0.7 s.
Signal scale(Manner manner, double duration_s) {
  constexpr std::array kSemitones{0, 2, 4, 7, 9, 7, 4, 2};
  constexpr double kNoteS = 0.7;
  Signal played(to_samples(duration_s, kRateHz));
  double phase = 0;
  for (std::size_t n = 0; n < played.size(); ++n) {
    const double time_s = static_cast<double>(n) / kRateHz;
    const double age_s = std::fmod(time_s, kNoteS);
    const int note = kSemitones[static_cast<std::size_t>(time_s / kNoteS) % kSemitones.size()];
    const double bend = 1 + manner.vibrato_share * std::sin(2 * std::numbers::pi * 5.5 * time_s);
    phase +=
        2 * std::numbers::pi * 196 * std::exp2((note + manner.semitones_up) / 12) * bend / kRateHz;
    double harmonics = 0;
    for (int number = 1; number <= 10; ++number) harmonics += std::sin(number * phase) / number;
    const double edges = std::min({1.0, age_s / 0.02, (kNoteS - age_s) / 0.02});
    played[n] = static_cast<float>(harmonics * edges * std::exp(-manner.decay_per_s * age_s));
  }
  return at_level(played, kSourceLevelDbfs);
}

TEST(SoundsKept, SLOW_APupilSingsWhileTheTeacherPlays) {
  constexpr Interval kLesson{5.6, 11.2};
  // A third above, and then in unison and a little sharp, which the filter partly takes for echo.
  for (const double semitones_up : {4.0, 0.15}) {
    const Call call =
        mix_call({.far = {scale({.decay_per_s = 2}, kLesson.end_s)},
                  .near = scale({semitones_up, 0.015}, kLesson.end_s - kLesson.start_s),
                  .near_start_s = kLesson.start_s});
    const Channels out = by_default(call);
    EXPECT_GE(erle_db(call, out, {2, kLesson.start_s}), 35) << semitones_up;
    const double by_filter_db =
        semitones_up < 1 ? lost_db(call, cancel(config_for(call), call), kLesson) : 0;
    EXPECT_LE(lost_db(call, out, kLesson), by_filter_db + 3) << semitones_up;
  }
}

TEST(SoundsKept, SLOW_KeysArePressedDuringAPrompt) {
  constexpr std::array kRowsHz{697, 770, 852, 941};
  constexpr std::array kColumnsHz{1209, 1336, 1477};
  constexpr int kKeys = 12;
  constexpr double kPressS = 0.08;
  const auto start_s = [](int key) { return kDoubleTalk.start_s + 0.24 * key; };
  Scene scene = without_rumble(conversation());
  scene.near = Signal(scene.far[0].size());
  scene.near_start_s = 0;
  for (int key = 0; key < kKeys; ++key) {
    const Signal both =
        sum(tone(kRateHz, kPressS, kRowsHz[key / 3]), tone(kRateHz, kPressS, kColumnsHz[key % 3]));
    std::ranges::copy(scaled(both, db_to_gain(-6)), &scene.near[to_samples(start_s(key), kRateHz)]);
  }
  const Call call = mix_call(scene);
  const Channels out = by_default(call);
  EXPECT_GE(erle_db(call, out), 40);
  for (int key = 0; key < kKeys; ++key) {
    EXPECT_LE(lost_db(call, out, {start_s(key), start_s(key) + kPressS}), 3) << key;
  }
}

TEST(SoundsKept, SLOW_SomebodySpeaksFarUnderLoudMusic) {
  Scene scene = without_rumble(conversation());
  scene.far = {music_like(kRateHz, kConversationS, 1)};
  scene.near = scaled(scene.near, db_to_gain(-22));
  // The filter then leaves about as much as there is of the talker.
  scene.room.reverberation_ms = 900;
  const Call call = mix_call(scene);
  const Channels out = by_default(call);
  EXPECT_GE(erle_db(call, out), 40);
  EXPECT_LE(lost_db(call, out, kDoubleTalk), 6);
}

TEST(SoundsKept, SLOW_AQuietWordComesInTheFirstSecond) {
  constexpr Interval kWord{0.8, 1.2};
  Scene scene = without_rumble(conversation());
  scene.near = scaled(recorded_speech(Talker::kSentences, kRateHz, 0.4, 0.3), db_to_gain(-10));
  scene.near_start_s = kWord.start_s;
  const Call call = mix_call(scene);
  const Channels out = by_default(call);
  EXPECT_GE(erle_db(call, out, {1.6, 3}), 40);
  EXPECT_LE(lost_db(call, out, kWord), 3);
}

}  // namespace
}  // namespace echocancel::test
