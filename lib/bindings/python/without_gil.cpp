#include "without_gil.hpp"

#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <new>
#include <thread>

namespace echocancel::python {
namespace {

/// It rises only under the GIL, so for a thread that holds the GIL it can only fall.
std::atomic<int> calls_without_gil = 0;

void wait_for_calls() {
  // The child of a thread that lacks the GIL cannot run Python, and so cannot call us.
  if (calls_without_gil == 0 || PyGILState_Check() == 0) return;
  while (calls_without_gil > 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
}

}  // namespace

void make_forks_wait() {
  if (pthread_atfork(wait_for_calls, nullptr, [] { calls_without_gil = 0; }) != 0)
    throw std::bad_alloc();
}

PyThreadState* release_gil() {
  ++calls_without_gil;
  return PyEval_SaveThread();
}

/// At exit, Python before 3.14 ends a daemon thread that asks for the GIL by unwinding it. Our
/// destructors need the GIL, so the thread sleeps here instead, as it does in later versions.
void take_gil(PyThreadState* thread) {
  --calls_without_gil;
  try {
    PyEval_RestoreThread(thread);
  } catch (...) {
    for (;;) pause();
  }
}

}  // namespace echocancel::python
