#include <algorithm>
#include <cmath>
#include <set>

#include "lib/chain/players.hpp"
#include "lib/heap_calls.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr double kWaysCallS = 11;
constexpr Interval kWaysFarEndOnly{6, 8};
constexpr Interval kWaysDoubleTalk{8, kWaysCallS};
constexpr Quality kEveryWayCovered{.erle_db = 40, .sdr_db = 20};

Signal ways_voice() { return voice_during(Talker::kNovel, {0, kWaysCallS}, kWaysCallS); }

testing::AssertionResult covers_every_way(const Call& call, const Channels& reference,
                                          Quality least = kEveryWayCovered) {
  Config config = kPlayersConfig;
  config.reference_channels = static_cast<int>(reference.size());
  return reaches(least, call, cancel(config, call.mic, reference), kWaysFarEndOnly,
                 kWaysDoubleTalk);
}

/// The delays of the echoes that were found, to the nearest 100 ms.
std::set<long> ways_found(const Signal& mic, const Signal& reference) {
  std::set<long> delays_ms;
  cancel(kPlayersConfig, {mic}, {reference}, {.before_block = [&](Canceller& canceller, double) {
           while (const std::optional<Event> event = canceller.next_event()) {
             delays_ms.insert(100 * std::lround(event->delay_ms / 100));
           }
         }});
  return delays_ms;
}

TEST(Ways, SecondLoudspeakerIsTakenUpWithoutAllocation) {
  const Signal far = white_noise(kRateHz, 2, 1);
  Scene wireless = played(far, 340, 2);
  wireless.echo_gain_db = -3;
  const Signal mic = sum(mix_call(played(far, 40)).mic[0], mix_call(wireless).echo[0]);
  Canceller canceller(config_for(mix_call(wireless)));
  Signal out = mic;
  const std::size_t before = heap_calls();
  for (std::size_t at = 0; at < out.size(); at += 160) {
    canceller.push_reference(SignalView(wireless.far[0]).subspan(at, 160));
    canceller.process(SignalView(mic).subspan(at, 160), std::span(out).subspan(at, 160));
  }
  EXPECT_EQ(heap_calls() - before, 0U);
  // One filter would leave the second echo, which is 5 dB under the sum.
  EXPECT_GT(erle_db(slice(mic, kRateHz, {1.7, 2}), slice(out, kRateHz, {1.7, 2})), 10);
}

TEST(Ways, SLOW_WirelessLoudspeakerWithItsOwnClock) {
  Scene wireless = played(ways_voice(), 340, 2);
  wireless.echo_gain_db = -3;
  wireless.drift_ppm = 80;
  const Call call = with_echoes({played(ways_voice(), 40), wireless});
  EXPECT_TRUE(covers_every_way(call, call.reference));
}

TEST(Ways, SLOW_ThreeThatAreEquallyLoud) {
  const Signal far = ways_voice();
  const Call call = with_echoes({played(far, 400), played(far, 900, 2), played(far, 1700, 3)});
  EXPECT_TRUE(covers_every_way(call, call.reference));
}

TEST(Ways, SLOW_StereoWithOneSideWireless) {
  const Signal right = voice_during(Talker::kSentences, {0, kWaysCallS}, kWaysCallS);
  const Call call = with_echoes({played(ways_voice(), 40), played(right, 340, 2)});
  // Each lane has to learn both channels, which takes longer.
  EXPECT_TRUE(covers_every_way(call, {ways_voice(), right}, {.erle_db = 40, .sdr_db = 15}));
}

TEST(Ways, SLOW_OneThatFallsSilentIsCancelledAtOnceWhenItReturns) {
  Call call = with_echoes({played(ways_voice(), 40)});
  Signal second = mix_call(played(ways_voice(), 500, 2)).echo[0];
  std::ranges::fill(slice(second, kRateHz, {4.5, 6}), 0.0F);
  call.mic[0] = sum(call.mic[0], second);
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 20}, call,
                      cancel(kPlayersConfig, call.mic, call.reference), kWaysFarEndOnly,
                      kWaysDoubleTalk));
}

TEST(Ways, SLOW_OneThatIsTurnedOnLateIsRemovedWithinASecond) {
  const Signal far = ways_voice();
  for (const double start_s : {7.0, 8.0, 9.0}) {
    Signal second = mix_call(played(far, 500, 2)).echo[0];
    std::ranges::fill(slice(second, kRateHz, {0, start_s}), 0.0F);
    const Signal mic = sum(mix_call(played(far, 40)).mic[0], second);
    const Signal out = cancel(kPlayersConfig, {mic}, {far})[0];
    const Interval next{start_s + 1, start_s + 1.9};
    EXPECT_GE(erle_db(slice(mic, kRateHz, next), slice(out, kRateHz, next)), 15) << start_s;
  }
}

TEST(Ways, SLOW_NeitherALongRingNorARepeatingSoundIsASecondWay) {
  Scene hall = played(ways_voice(), 20);
  hall.room.reverberation_ms = 700;
  EXPECT_EQ(ways_found(with_echoes({hall}).mic[0], hall.far[0]), std::set<long>{0});

  Signal loop = ways_voice();
  for (std::size_t i = to_samples(2, kRateHz); i < loop.size(); ++i) loop[i] = loop[i - 8000];
  EXPECT_EQ(ways_found(with_echoes({played(loop, 20)}).mic[0], loop), std::set<long>{0});
}

TEST(Ways, SLOW_SidetoneIsNoSecondWay) {
  // The talker has the floor from 5 s, and only the reference has the sidetone.
  const Signal far = voice_during(Talker::kNovel, {0, 5});
  Call call = with_echoes({played(far, 200)});
  call.reference[0] = sum(far, scaled(call.near[0], 0.03));
  EXPECT_EQ(ways_found(call.mic[0], call.reference[0]), std::set<long>{200});
}

TEST(Ways, SLOW_WiredLoudspeakerWithNoDelayIsFoundBesideALouderOne) {
  Scene wired = played(ways_voice(), 3);
  wired.echo_gain_db = -9;
  const Call call = with_echoes({played(ways_voice(), 300, 2), wired});
  EXPECT_TRUE(covers_every_way(call, call.reference));
}

TEST(Ways, SLOW_OutlastANewConfig) {
  const Call call = with_echoes({played(ways_voice(), 40), played(ways_voice(), 340, 2)});
  Config next = kPlayersConfig;
  next.voice_detection = true;
  EXPECT_TRUE(reaches(kEveryWayCovered, call, cancel(kPlayersConfig, call, applying_at(6.5, next)),
                      kWaysFarEndOnly, kWaysDoubleTalk));
  next.tail_length_ms = 200;
  EXPECT_TRUE(reaches(kEveryWayCovered, call, cancel(kPlayersConfig, call, applying_at(2.5, next)),
                      kWaysFarEndOnly, kWaysDoubleTalk));
}

}  // namespace
}  // namespace echocancel::test
