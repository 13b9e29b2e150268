// A program of its own, so that `./run races` need not build the other tests.
#include <atomic>
#include <cmath>
#include <random>
#include <thread>
#include <vector>

#include "lib/api/c_fixtures.hpp"
#include "session/paged_queue.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

constexpr int kLowRateHz = 8000;

echocancel_config quick_config() {
  echocancel_config config = c_config(kLowRateHz);
  config.reference_rate_hz = 11025;
  config.algorithm = ECHOCANCEL_ALGORITHM_NLMS;
  config.tail_length_ms = 30;
  config.echo_suppression_level = ECHOCANCEL_LEVEL_OFF;
  return config;
}

std::vector<float> uniform_noise(std::size_t samples) {
  std::minstd_rand random(1);
  std::vector<float> noise(samples);
  for (float& value : noise) value = std::uniform_real_distribution(-0.1F, 0.1F)(random);
  return noise;
}

// The writer never waits, so it laps the reader now and then.
TEST(CThreads, WhatIsReadFromTheQueueIsWhatWasWrittenThere) {
  const std::vector<float> played = uniform_noise(200'000);
  session::PagedQueue<float, 64> queue(333);
  queue.reserve(333, 0);
  const std::jthread player([&] {
    for (std::size_t start = 0; start < played.size(); start += 125) {
      queue.write(std::span(played).subspan(start, 125));
      queue.publish();
      if (start % 1000 == 0) std::this_thread::yield();
    }
  });
  std::int64_t compared = 0;
  for (std::int64_t read = 0; read < std::ssize(played); std::this_thread::yield()) {
    read = std::max(read, queue.begin());
    std::vector<float> taken(std::clamp<std::int64_t>(queue.end() - read, 0, 97));
    if (queue.read(read, taken)) {
      ASSERT_TRUE(std::equal(taken.begin(), taken.end(), played.begin() + read));
      compared += std::ssize(taken);
    }
    queue.release_until(read += std::ssize(taken));
  }
  EXPECT_GT(compared, 300);
}

TEST(CThreads, PlaybackDiscardsAndCaptureMayAllMeet) {
  const std::vector<float> noise = uniform_noise(kLowRateHz);
  echocancel_config config = quick_config();
  config.dump_location = kNullDevice;
  const Handle handle = create(config);
  // Relaxed, since the test's own ordering would hide the library's lack of it.
  std::atomic<int> blocks_played = 0;
  std::atomic<int> discards = 0;
  const std::jthread player([&](const std::stop_token& stop) {
    for (std::minstd_rand random(2); !stop.stop_requested(); std::this_thread::yield()) {
      const echocancel_status status =
          echocancel_playback_f32(handle.get(), noise.data(), random() % noise.size());
      EXPECT_TRUE(status == ECHOCANCEL_OK || status == ECHOCANCEL_ERROR_FULL);
      if (status == ECHOCANCEL_OK) blocks_played.fetch_add(1, std::memory_order_relaxed);
    }
  });
  const std::jthread joiner([&](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested();
         std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
      const int source = 1 + i++ % 3;
      EXPECT_EQ(echocancel_open_source(handle.get(), source), ECHOCANCEL_OK);
      EXPECT_EQ(echocancel_source_playback_f32(handle.get(), source, noise.data(), 100),
                ECHOCANCEL_OK);
    }
  });
  const std::jthread interrupter([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
      EXPECT_EQ(echocancel_discard_playback(handle.get()), ECHOCANCEL_OK);
      discards.fetch_add(1, std::memory_order_relaxed);
    }
  });
  // So many blocks go round the queue twice.
  const auto goes_on = [&] {
    return blocks_played.load(std::memory_order_relaxed) < 400 ||
           discards.load(std::memory_order_relaxed) < 10;
  };
  std::vector<float> out(97);
  for (int block = 1; block < 100 || goes_on(); ++block) {
    echocancel_capture_f32(handle.get(), noise.data(), out.data(), out.size());
    ASSERT_TRUE(std::isfinite(out.back() + stats_of(handle).total_erle_db));
    config.high_pass_filter = block % 2;
    ASSERT_EQ(block % 40 == 0 ? echocancel_reconfigure(handle.get(), &config) : 0, ECHOCANCEL_OK);
    ASSERT_EQ(block % 70 == 0 ? echocancel_reset(handle.get()) : 0, ECHOCANCEL_OK);
  }
}

}  // namespace
}  // namespace echocancel::test
