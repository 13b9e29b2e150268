// This is compiled without exceptions, so that the C library calls the handler by itself. With
// them, the system's unwinder would call into our C++ runtime, and a wheel's is made for another.
#include "take_gil.hpp"

#ifndef _WIN32
#include <pthread.h>
#include <unistd.h>
#endif

namespace echocancel::python {

void take_gil(PyThreadState* thread) {
#ifdef _WIN32
  PyEval_RestoreThread(thread);  // Windows ends a thread without unwinding it.
#else
  const auto sleep_forever = [](void* /*nothing*/) {
    for (;;) pause();
  };
  pthread_cleanup_push(+sleep_forever, nullptr);
  PyEval_RestoreThread(thread);
  pthread_cleanup_pop(0);
#endif
}

}  // namespace echocancel::python
