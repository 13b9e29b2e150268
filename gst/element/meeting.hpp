#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "element/lockstep.hpp"

namespace echocancel::gst {

/// Where the microphone's thread and the references' wait for each other while the element is not
/// live. Probes share it, so it may outlast the element.
struct Meeting {
  /// Edits the fields, and wakes whoever waits for that.
  template <class Edit>
  void change(const Edit& edit) {
    const std::scoped_lock lock(mutex);
    edit();
    ++changes;
    changed.notify_all();
  }

  std::mutex mutex;  // Guards the fields below. No other lock is taken under it, and no work done.
  std::condition_variable changed;
  std::atomic<std::uint64_t> changes = 0;  // It may be read without the lock.
  Lockstep lockstep;
  bool reference_flushing = false;
  /// The pipeline has been paused, so a probe's sink takes nothing more for now.
  bool paused = false;
};

}  // namespace echocancel::gst
