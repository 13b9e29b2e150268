// What the playback's and the capture's threads leave to another.
#if !defined(_WIN32)
#include <sys/resource.h>
#endif

#include <future>
#include <thread>

#include "lib/fixtures.hpp"
#include "lib/heap_calls.hpp"
#include "session/session.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

using session::AudioView;

AudioView view_of_floats(const float* values, int channels) {
  return AudioView::interleaved(session::SampleType::kF32, values, channels);
}

#if !defined(_WIN32)  // Windows does not count a thread's page faults.
std::int64_t page_faults(int of = RUSAGE_THREAD) {
  rusage usage{};
  getrusage(of, &usage);
  return usage.ru_minflt;
}

/// Stereo at 48 kHz, in blocks of 20 ms that each have a time.
class Playback : public testing::Test {
 protected:
  static constexpr session::Shape kShape{48000, 2};
  static constexpr int kBlockSamples = 960;
  static constexpr int kBlocksPerSecond = kShape.rate_hz / kBlockSamples;

  void SetUp() override {
    session_.planner().set_shape(source_, kShape);
    play(1, 1);
  }

  /// The capture follows `held_blocks` behind. The chore gets its turn between blocks.
  void play(int blocks, int held_blocks) {
    for (const int end = played_ + blocks; played_ < end; ++played_) {
      session_.playback(*source_, view_of_floats(block_.data(), 2), kBlockSamples,
                        {.stamp = {played_ * session::kSecondNs / kBlocksPerSecond}});
      source_->toucher.await();
      const std::int64_t released = std::max(played_ - held_blocks, 0);
      source_->store.release_marks_until(released);
      source_->store.release_until(released * std::ssize(block_));
    }
  }

 private:
  session::Session session_;
  std::shared_ptr<session::Source> source_ = session_.planner().open_source();
  const Signal block_ = Signal(2 * kBlockSamples, 0.1F);
  int played_ = 0;
};

TEST_F(Playback, SLOW_ThatRunsAMinuteAheadTouchesNoFreshPage) {
  const std::int64_t before = page_faults();
  play(150 * kBlocksPerSecond, 60 * kBlocksPerSecond);
  EXPECT_EQ(page_faults() - before, 0);
}

TEST_F(Playback, SLOW_ThatKeepsPaceTakesNoMoreMemory) {
  const std::int64_t before = page_faults(RUSAGE_SELF);
  play(150 * kBlocksPerSecond, 9 * kBlocksPerSecond / 10);
  EXPECT_LT(page_faults(RUSAGE_SELF) - before, 8);  // The chores' thread may be starting.
}
#endif

TEST(PagedQueue, LosesNothingWhileAnotherThreadTouchesItsPages) {
  constexpr int kItems = 100'000;
  session::PagedQueue<int, 8> queue(kItems);
  queue.reserve(kItems, 1);
  session::Chore toucher([&] { queue.touch_ahead(); });
  for (int item = 0; item < kItems; ++item) {
    queue.write({&item, 1});
    if (queue.runs_low(1)) toucher.ask();
  }
  std::vector<int> items(kItems);
  ASSERT_TRUE(queue.read(0, items));
  for (int item = 0; item < kItems; ++item) ASSERT_EQ(items[item], item);
}

TEST(Chore, MayEndTheLastOtherAsItIsEnded) {
  for (int round = 0; round < 200; ++round) {
    std::optional<session::Chore> other(std::in_place, [] {});
    std::atomic<bool> has_begun = false;
    {
      session::Chore chore([&] {
        has_begun = true;
        has_begun.notify_one();
        std::this_thread::yield();
        other.reset();
      });
      chore.ask();
      has_begun.wait(false);
    }
    ASSERT_FALSE(other);
  }
}

/// Joins a call in which a second has passed. The chores' thread is held up for the
/// first `held_blocks`. Returns the output.
Signal joined(const Call& call, int held_blocks) {
  constexpr int kBlock = 160;
  session::Session session([] { return 0; }, session::Planner::Builder::kChore);
  session.planner().configure({.sample_rate_hz = call.rate_hz});
  session.take_changes(true);
  Signal out(call.mic[0].size());
  session.capture(view_of_floats(out.data(), 1), view_of_floats(out.data(), 1), call.rate_hz);
  const auto source = session.planner().open_source();
  session.planner().await_chore();

  std::promise<void> holds;
  std::promise<void> goes_on;
  session::Chore obstacle([&] {
    holds.set_value();
    goes_on.get_future().wait();
  });
  obstacle.ask();
  holds.get_future().wait();
  session.planner().set_shape(source, {call.rate_hz, 2});
  std::array<float, 2 * kBlock> stereo{};
  for (std::size_t done = 0; done < out.size(); done += kBlock) {
    if (done == static_cast<std::size_t>(held_blocks) * kBlock) {
      goes_on.set_value();
      session.planner().await_chore();
    }
    for (int i = 0; i < 2 * kBlock; ++i) stereo[i] = call.reference[0][done + i / 2];
    const std::size_t before = heap_calls();
    session.playback(*source, view_of_floats(stereo.data(), 2), kBlock);
    session.capture(view_of_floats(&call.mic[0][done], 1), view_of_floats(&out[done], 1), kBlock);
    EXPECT_EQ(heap_calls(), before);
  }
  return out;
}

TEST(Planner, TheCaptureGoesOnWhileASourceIsBuilt) {
  const Call call = mix_call({.far = {white_noise(kRateHz, 2, 1)}, .room = {.delay_ms = 40}});
  EXPECT_GT(erle_db(call, {joined(call, 5)}, {1.5, 2}), kGood.erle_db);
}

}  // namespace
}  // namespace echocancel::test
