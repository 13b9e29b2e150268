#pragma once

#include <Python.h>

namespace echocancel::python {

/// At exit, Python before 3.14 ends a daemon thread that asks for the GIL by unwinding it. Our
/// destructors need the GIL, so the thread sleeps here instead, as it does in later versions.
void take_gil(PyThreadState* thread);

}  // namespace echocancel::python
