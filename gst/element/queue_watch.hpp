#pragma once

#include <atomic>
#include <cstdint>

namespace echocancel::gst {

/// Knows when the element's thread has finished with all that was queued for it. The microphone's
/// source may then do that thread's work, and nothing changes its order.
class QueueWatch {
 public:
  // For the microphone's source, under the pad's stream lock.
  void buffer_queued() {
    ++buffers_queued_;
    ends_with_buffer_ = true;
  }
  void event_queued() { ends_with_buffer_ = false; }
  [[nodiscard]] bool is_idle() const {
    return ends_with_buffer_ && buffers_finished_ == buffers_queued_;
  }

  /// For the element's thread.
  void buffer_finished() { ++buffers_finished_; }

  /// The pads are inactive, and the queue has been dropped.
  void reset() {
    buffers_finished_ = buffers_queued_ = 0;
    ends_with_buffer_ = false;
  }

 private:
  std::uint64_t buffers_queued_ = 0;
  /// Events are not counted, since the base class keeps some for itself.
  bool ends_with_buffer_ = false;
  std::atomic<std::uint64_t> buffers_finished_ = 0;
};

}  // namespace echocancel::gst
