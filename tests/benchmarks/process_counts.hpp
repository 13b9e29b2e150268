#pragma once

namespace echocancel::test {

/// What all threads of this process have done since it started.
struct ProcessCounts {
  long wake_ups = 0;
  /// Of GLib's and POSIX's mutexes.
  long locks = 0;
  /// By memcpy() and memmove(). A copy that the compiler has inlined is not seen.
  long copied_bytes = 0;
  long allocations = 0;
};

ProcessCounts process_counts();

}  // namespace echocancel::test
