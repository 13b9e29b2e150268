#pragma once

#include <Python.h>

#include <exception>
#include <mutex>

namespace echocancel::python {

/// For the module's start. From then on a fork waits for the calls that run without the GIL, so
/// that the child inherits no held lock and no half-changed canceller.
void make_forks_wait();

/// Between these two the GIL is released.
PyThreadState* begin_call();
void end_call(PyThreadState* thread);

/// Runs `action` under `mutex`, while Python's other threads go on.
template <class Action>
void without_gil(std::mutex& mutex, const Action& action) {
  std::exception_ptr error;
  PyThreadState* const thread = begin_call();
  try {
    const std::scoped_lock lock(mutex);
    action();
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  end_call(thread);
  if (error) std::rethrow_exception(error);
}

}  // namespace echocancel::python
