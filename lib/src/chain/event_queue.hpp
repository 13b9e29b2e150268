#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "echocancel/event.hpp"

namespace echocancel {

/// The newest events, in fixed memory. Where nobody takes them, the oldest go.
class EventQueue {
 public:
  /// For the events that follow.
  void set_position(std::int64_t mic_position) { position_ = mic_position; }

  void add(Event::Kind kind, double delay_ms) {
    events_[added_++ % events_.size()] = {kind, position_, delay_ms};
    waiting_ = std::min(waiting_ + 1, events_.size());
  }

  std::optional<Event> take() {
    if (waiting_ == 0) return std::nullopt;
    return events_[(added_ - waiting_--) % events_.size()];
  }

 private:
  std::array<Event, 16> events_{};
  std::int64_t position_ = 0;
  std::size_t added_ = 0;
  std::size_t waiting_ = 0;
};

}  // namespace echocancel
