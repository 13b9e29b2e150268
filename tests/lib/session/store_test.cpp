// Where playback is placed, seen without a canceller, which would hide a small shift.
#include "lib/fixtures.hpp"
#include "session/placer.hpp"

namespace echocancel::test {
namespace {

using session::kMillisecondNs;
constexpr int kBlockMs = 20;

/// A source of one sample for each millisecond, whose values count the samples from 1.
class Placing : public testing::Test {
 protected:
  static constexpr session::Shape kShape{1000, 1};
  static constexpr float kUnit = 0x1p-20F;

  void SetUp() override {
    store.make_room_for(kShape);
    store.set_shape(kShape);
  }

  void play(int duration_ms, const session::Cue& cue = {}) {
    Signal values(duration_ms);
    for (float& value : values) value = kUnit * static_cast<float>(++played_);
    store.write(session::AudioView::interleaved(session::SampleType::kF32, values.data(), 1),
                values.size(), cue, 0);
  }

  /// Returns the number of the sample that lies where the microphone then begins, or 0.
  int capture(int duration_ms = kBlockMs) {
    const session::Placer::Here here{
        .config = config_, .mic_ns = now_ms * kMillisecondNs, .delay_ms = delay_ms};
    placer_.admit(here, notes_);
    placer_.trim_lead(here, here.mic_ns, notes_);
    std::array<float, 1> value{};
    placer_.read(kShape, now_ms, value);
    placer_.forget_before(here.mic_ns);
    now_ms += duration_ms;
    return static_cast<int>(value[0] / kUnit);
  }

  /// Gives a block for each that is captured. Returns how far the newest then lies ahead.
  int lead_ms_after(int minutes, int drift_ppm) {
    int newest = 0;
    for (std::int64_t ms = kBlockMs; ms <= minutes * 60'000; ms += kBlockMs) {
      while (played_ < ms + ms * drift_ppm / 1'000'000) play(kBlockMs);
      newest = capture();
    }
    return played_ - newest + 1 - kBlockMs;
  }

  session::Store store{kShape};
  std::int64_t now_ms = 0;
  std::optional<double> delay_ms;

 private:
  Config config_{.sample_rate_hz = kShape.rate_hz};
  session::Placer placer_{store};
  session::Notes notes_;
  int played_ = 0;
};

TEST_F(Placing, ABlockFollowsTheLastOrIsPlayedAtOnce) {
  capture(70);
  play(30);
  play(20);
  EXPECT_EQ(capture(40), 1);
  EXPECT_EQ(capture(), 41);
  EXPECT_EQ(capture(300), 0);
  play(20);
  EXPECT_EQ(capture(), 51);
}

TEST_F(Placing, ALateCallbackFollowsOnUntilThatKeepsHappening) {
  play(kBlockMs);
  EXPECT_EQ(capture(), 1);
  const auto come_late = [this] {
    EXPECT_EQ(capture(), 0);
    play(2 * kBlockMs);
    return capture();
  };
  EXPECT_EQ(come_late(), 41);
  EXPECT_EQ(come_late(), 81);
  come_late();
  EXPECT_GT(capture(), 0);
}

TEST_F(Placing, WhatIsDiscardedMakesWay) {
  play(5000);
  capture();
  store.discard();
  EXPECT_EQ(capture(), 0);
  play(100);
  store.discard();
  play(100);
  EXPECT_EQ(capture(), 5101);
}

TEST_F(Placing, APauseDelaysWhatWaits) {
  const session::TimeBase before{.owner = &store, .clock = &store};
  play(1000, {.stamp = {0}, .moment = session::Moment{before, 0}});
  EXPECT_EQ(capture(100), 1);
  store.set_paused(true, {before, 100 * kMillisecondNs});
  EXPECT_EQ(capture(3000), 0);
  store.set_paused(false, {{&store, &store, 3000 * kMillisecondNs}, 100 * kMillisecondNs});
  EXPECT_EQ(capture(), 101);
}

// An idle sink's clock stands still.
TEST_F(Placing, AnotherClockIsMeasuredAgainOnlyBetweenUtterances) {
  const auto play_at = [this](std::int64_t own_ms) {
    const std::int64_t own_ns = own_ms * kMillisecondNs;
    play(1000, {.stamp = {own_ns, true}, .moment = session::Moment{{&store, &store}, own_ns}});
  };
  delay_ms = 400;
  play_at(0);
  for (int second = 1; second < 4; ++second) {
    capture(second == 1 ? 1300 : 1000);
    play_at(second * 1000);
  }
  EXPECT_EQ(capture(3000), 3301);
  play_at(5000);
  EXPECT_EQ(capture(), 4001);
}

TEST_F(Placing, TheOldestGoesWhenTheMicrophoneHasStopped) {
  for (int second = 0; second < 200; ++second) {
    play(1000, {.stamp = {second * session::kSecondNs}, .route = session::Route::kNotPlayed});
    if (second == 0) capture();
  }
  EXPECT_EQ(capture(150'000 - kBlockMs), 0);
  EXPECT_EQ(capture(), 150'001);
}

// The delay search looks 60 ms before the reference.
TEST_F(Placing, AFastClockIsTrimmedWhileNoEchoIsHeard) { EXPECT_LE(lead_ms_after(10, 500), 40); }

TEST_F(Placing, AFastClockIsLeftToACancellerThatHearsTheEcho) {
  delay_ms = 50;
  EXPECT_NEAR(lead_ms_after(10, 500), 300, kBlockMs);
}

TEST_F(Placing, PlaybackThatIsKeptAheadIsNoDrift) {
  play(1000);
  for (int block = 0; block < 3000; ++block) {
    ASSERT_EQ(capture(), 1 + block * kBlockMs);
    play(block == 1000 ? 5000 : kBlockMs);
  }
}

}  // namespace
}  // namespace echocancel::test
