#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace echocancel::gst {

/// Knows how much is queued for the element's thread. When that has finished with it all, the
/// microphone's source may do its work, and nothing changes its order.
class QueueWatch {
 public:
  // For the microphone's source, under the pad's stream lock.
  void buffer_queued(std::size_t size_bytes) {
    queued_bytes_ += size_bytes + kBufferBytes;
    ends_with_buffer_ = true;
  }
  void event_queued() { ends_with_buffer_ = false; }
  [[nodiscard]] bool is_idle() const {
    return ends_with_buffer_ && finished_bytes_ == queued_bytes_;
  }
  /// The base class bounds its queue by timestamps, and so not at all where they are missing or
  /// stand still. `latency_ns` is the property that asks for a longer one.
  [[nodiscard]] bool is_overfull(std::int64_t latency_ns) const {
    return queued_bytes_ - finished_bytes_ > kLeastBytes + latency_ns / 1'000'000 * kMostBytesPerMs;
  }

  /// For the element's thread.
  void buffer_finished(std::size_t size_bytes) { finished_bytes_ += size_bytes + kBufferBytes; }

  /// The pads are inactive, and the queue has been dropped.
  void reset() {
    finished_bytes_ = queued_bytes_ = 0;
    ends_with_buffer_ = false;
  }

 private:
  /// What a buffer takes besides its audio.
  static constexpr std::int64_t kBufferBytes = 512;
  static constexpr std::int64_t kLeastBytes = 1 << 20;
  /// Eight channels of doubles at 96 kHz.
  static constexpr std::int64_t kMostBytesPerMs = 6144;

  std::int64_t queued_bytes_ = 0;
  /// Events are not counted, since the base class keeps some for itself.
  bool ends_with_buffer_ = false;
  std::atomic<std::int64_t> finished_bytes_ = 0;
};

}  // namespace echocancel::gst
