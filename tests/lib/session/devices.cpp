#include "lib/session/devices.hpp"

#include <random>

#include "lib/fixtures.hpp"
#include "lib/heap_calls.hpp"
#include "session/callbacks.hpp"

namespace echocancel::test {

void Devices::play_in_blocks(const Signal& signal, double start_s, std::size_t block_samples) {
  std::minstd_rand random(playback.size() + 1);
  for (std::size_t start = 0; start < signal.size(); start += block_samples) {
    const double due_s = start_s + static_cast<double>(start) / reference_rate_hz;
    const SignalView block =
        SignalView(signal).subspan(start, std::min(block_samples, signal.size() - start));
    playback.push_back({due_s + jitter_s * static_cast<double>(random() % 1000) / 1000,
                        {block.begin(), block.end()}});
  }
}

Channels Devices::clean(const Call& call) const {
  const auto mono = [](const float* values) {
    return session::AudioView::interleaved(session::SampleType::kF32, values, 1);
  };
  double now_s = std::min(playback.front().at_s, 0.0);
  session::Callbacks callbacks({.sample_rate_hz = call.rate_hz}, {reference_rate_hz},
                               [&] { return static_cast<std::int64_t>(now_s * 1e9); });
  const std::size_t latency = callbacks.canceller().latency_samples();
  Signal audio = call.mic[0];
  audio.resize(audio.size() + latency + capture_block_samples);
  std::minstd_rand random(100);
  auto next = playback.begin();
  const std::size_t heap_calls_before = heap_calls();
  for (std::size_t end = capture_block_samples; end <= audio.size(); end += capture_block_samples) {
    const double recorded_s = static_cast<double>(end) / call.rate_hz;
    const auto during = [=](Interval time) {
      return recorded_s > time.start_s && recorded_s <= time.end_s;
    };
    const double due_s = during(held_up)
                             ? held_up.end_s
                             : recorded_s + jitter_s * static_cast<double>(random() % 1000) / 1000;
    for (; next != playback.end() && next->at_s < due_s - 1e-6; ++next) {
      now_s = std::max(now_s, next->at_s);
      if (next->samples.empty()) callbacks.discard_playback();
      EXPECT_TRUE(callbacks.playback(mono(next->samples.data()), next->samples.size()));
    }
    now_s = std::max(now_s, due_s);
    const session::AudioView block = mono(&audio[end - capture_block_samples]);
    if (!during(lost)) callbacks.capture(block, block, capture_block_samples);
  }
  EXPECT_EQ(heap_calls() - heap_calls_before, 0U);
  audio.erase(audio.begin(), audio.begin() + static_cast<std::ptrdiff_t>(latency));
  audio.resize(call.mic[0].size());
  return {audio};
}

}  // namespace echocancel::test
