#include "duplex/playback_queue.hpp"

#include <algorithm>
#include <array>

#include "dsp/conditioning.hpp"

namespace echocancel::duplex {

PlaybackQueue::PlaybackQueue(int channels, std::int64_t capacity_samples)
    : channels_(channels),
      capacity_samples_(capacity_samples),
      ring_(std::make_unique_for_overwrite<float[]>(capacity_samples * channels)) {}

template <class Value, class Copy>
void PlaybackQueue::each_value(std::int64_t index, std::span<Value> values,
                               const Copy& copy) const {
  float* const first = ring_.get();
  const float* const end = first + capacity_samples_ * channels_;
  float* slot = first + index % capacity_samples_ * channels_;
  for (Value& value : values) {
    copy(std::atomic_ref(*slot), value);
    if (++slot == end) slot = first;
  }
}

bool PlaybackQueue::write(const AudioView& audio, std::size_t samples, std::int64_t now_ns) {
  const std::int64_t written = written_;
  const std::int64_t discarded = discarded_;
  const std::int64_t held = written - std::max(released_.load(), discarded);
  if (samples > static_cast<std::size_t>(capacity_samples_ - held)) return false;

  std::array<float, 512> floats;
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = std::min(samples - done, floats.size() / channels_);
    const std::span<float> piece = std::span(floats).first(count * channels_);
    audio.read(done, piece);
    // One NaN would spread over the resampler's whole length.
    each_value(written + static_cast<std::int64_t>(done), piece, [](auto slot, float value) {
      slot.store(dsp::sanitised(value), std::memory_order_relaxed);
    });
  }
  if (std::max(seen_.load(), discarded) == written) arrival_ns_ = now_ns;
  written_ = written + static_cast<std::int64_t>(samples);
  return true;
}

void PlaybackQueue::discard() {
  const std::int64_t written = written_;
  std::int64_t discarded = discarded_;
  while (discarded < written && !discarded_.compare_exchange_weak(discarded, written)) {
  }
}

PlaybackQueue::State PlaybackQueue::look() {
  // Read in this order, `discarded` is never past `written`.
  const State state{.discarded = discarded_, .written = written_, .arrival_ns = arrival_ns_};
  seen_ = state.written;
  return state;
}

void PlaybackQueue::read(std::int64_t index, std::span<float> values) const {
  each_value(index, values,
             [](auto slot, float& value) { value = slot.load(std::memory_order_relaxed); });
}

}  // namespace echocancel::duplex
