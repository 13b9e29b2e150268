#pragma once

#include <atomic>
#include <functional>
#include <mutex>

namespace echocancel::session {

/// Work that an audio thread asks for, and that another thread does. All chores of the process
/// share that thread, which sleeps between them and ends with the last.
class Chore {
 public:
  /// `work` must not throw, nor wait for a chore. Throws std::system_error if there is no thread.
  explicit Chore(std::function<void()> work);
  Chore(const Chore&) = delete;
  Chore& operator=(const Chore&) = delete;
  /// Waits for work that has begun, and drops any other.
  ~Chore();

  /// The work is done once more, from its start. This never waits, locks or allocates.
  void ask() noexcept;
  /// Waits until all that has been asked for is done.
  void await() const noexcept;

 private:
  class Worker;

  Worker& worker_;
  const std::function<void()> work_;
  std::atomic<unsigned> asked_ = 0;
  std::atomic<unsigned> done_ = 0;
  std::mutex working_;  // Held during the work, so that the destructor can wait for it.
};

/// Has that thread do `work`, waits for it, and throws what it throws.
void await_as_chore(const std::function<void()>& work);

}  // namespace echocancel::session
