#include "session/chore.hpp"

#include <algorithm>
#include <future>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "platform/system.hpp"

namespace echocancel::session {

class Chore::Worker {
 public:
  /// Never destroyed, since a call may still go on when the process exits.
  static Worker& of_this_process() {
    static std::atomic<Worker*> only = nullptr;
    Worker* found = only;
    if (found != nullptr && !found->is_inherited()) return *found;
    auto made = std::make_unique<Worker>();
    return only.compare_exchange_strong(found, made.get()) ? *made.release() : *found;
  }

  /// The child of a fork has no such thread, and may find any lock taken.
  [[nodiscard]] bool is_inherited() const { return process_id_ != platform::process_id(); }

  void add(Chore& chore) {
    const std::scoped_lock lock(mutex_);
    chores_.reserve(users_ + 1);
    if (users_ == 0) thread_ = std::thread([this] { run(); });
    ++users_;
    chores_.push_back(&chore);
  }

  void remove(Chore& chore) {
    std::unique_lock lock(mutex_);
    std::erase(chores_, &chore);
    lock.unlock();
    // It counts until its work is over, which may end other chores, and must not end its own
    // thread.
    { const std::scoped_lock finished(chore.working_); }
    lock.lock();
    if (--users_ > 0) return;
    std::thread last = std::move(thread_);
    lock.unlock();
    wake();
    last.join();
  }

  void wake() {
    ++wakes_;
    wakes_.notify_all();
  }

 private:
  void run() {
    platform::become_background_thread("echocancel-work");
    for (;;) {
      const unsigned wakes = wakes_;
      std::unique_lock lock(mutex_);
      if (thread_.get_id() != std::this_thread::get_id()) return;
      const auto due = std::ranges::find_if(
          chores_, [](const Chore* chore) { return chore->done_ != chore->asked_; });
      if (due == chores_.end()) {
        lock.unlock();
        wakes_.wait(wakes);
        continue;
      }
      Chore& chore = **due;
      std::rotate(chores_.begin(), due + 1, chores_.end());  // The others come first next time.
      // Nobody else takes it while the chore is listed.
      const std::unique_lock working(chore.working_, std::try_to_lock);
      if (!working) continue;
      lock.unlock();
      const unsigned asked = chore.asked_;
      chore.work_();
      chore.done_ = asked;
      chore.done_.notify_all();
    }
  }

  const int process_id_ = platform::process_id();
  std::atomic<unsigned> wakes_ = 0;

  std::mutex mutex_;  // Guards the fields below. No work is done under it.
  std::vector<Chore*> chores_;
  int users_ = 0;
  std::thread thread_;
};

Chore::Chore(std::function<void()> work)
    : worker_(Worker::of_this_process()), work_(std::move(work)) {
  worker_.add(*this);
}

Chore::~Chore() {
  if (!worker_.is_inherited()) worker_.remove(*this);
}

void Chore::ask() noexcept {
  ++asked_;
  worker_.wake();
}

void Chore::await() const noexcept {
  for (unsigned done = done_; done != asked_; done = done_) done_.wait(done);
}

void await_as_chore(const std::function<void()>& work) {
  std::packaged_task<void()> task(work);
  std::future<void> outcome = task.get_future();
  Chore chore([&] { task(); });
  chore.ask();
  chore.await();
  outcome.get();
}

}  // namespace echocancel::session
