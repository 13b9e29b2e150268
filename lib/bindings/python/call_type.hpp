#pragma once

#include <Python.h>

namespace echocancel::python {

/// Of `_native.Call`, whose methods _native.pyi lists.
PyType_Spec* call_type_spec();

}  // namespace echocancel::python
