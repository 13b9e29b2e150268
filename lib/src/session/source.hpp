#pragma once

#include <atomic>

#include "session/chore.hpp"
#include "session/placer.hpp"
#include "session/store.hpp"

namespace echocancel::session {

/// One player's audio, with a queue, a place in time and a delay of its own.
struct Source {
  explicit Source(Shape largest) : store(largest), placer(store) {}

  Store store;
  Chore toucher{[this] { store.touch_ahead(); }};
  // For the capture's thread.
  Placer placer;
  /// `ended`, as it was before the store was last looked at.
  bool had_ended = false;

  // Any thread may set these.
  std::atomic<Pace> pace = Pace::kLive;
  /// Of a file: no more is to be waited for.
  std::atomic<bool> ended = false;
  /// How long after its time a block is played. The echo is looked for there too.
  std::atomic<int> latency_ms = 0;
};

}  // namespace echocancel::session
