#include "without_gil.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif

#include <atomic>
#include <chrono>
#include <new>
#include <thread>

#include "take_gil.hpp"

namespace echocancel::python {
namespace {

/// A fork holds this, so that no call starts while it waits for the others to end.
std::mutex start_mutex;
std::atomic<int> calls_under_way = 0;

}  // namespace

void make_forks_wait() {
#ifndef _WIN32
  const auto before = [] {
    start_mutex.lock();
    while (calls_under_way > 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
  };
  const auto after = [] { start_mutex.unlock(); };
  if (pthread_atfork(before, after, after) != 0) throw std::bad_alloc();
#endif
}

PyThreadState* begin_call() {
  PyThreadState* const thread = PyEval_SaveThread();
  const std::scoped_lock lock(start_mutex);
  ++calls_under_way;
  return thread;
}

void end_call(PyThreadState* thread) {
  --calls_under_way;
  take_gil(thread);
}

}  // namespace echocancel::python
