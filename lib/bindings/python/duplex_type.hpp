#pragma once

#include <Python.h>

namespace echocancel::python {

/// Of `_native.Duplex`, whose methods _native.pyi lists.
PyType_Spec* duplex_type_spec();

}  // namespace echocancel::python
