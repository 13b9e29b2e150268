#pragma once

#include <Python.h>

#include <exception>
#include <mutex>

namespace echocancel::python {

/// For the module's start. From then on a fork waits for the calls that run without the GIL, so
/// that the child inherits no held lock and no half-changed canceller.
void make_forks_wait();

PyThreadState* release_gil();
void take_gil(PyThreadState* thread);

/// Runs `action` under `mutex`, while Python's other threads go on.
template <class Action>
void without_gil(std::mutex& mutex, const Action& action) {
  std::exception_ptr error;
  PyThreadState* const thread = release_gil();
  try {
    const std::scoped_lock lock(mutex);
    action();
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  take_gil(thread);
  if (error) std::rethrow_exception(error);
}

}  // namespace echocancel::python
