// Between Python's errors and C++'s.
#pragma once

#include <Python.h>

#include <exception>
#include <memory>

#include "echocancel/config.hpp"
#include "session/dump_file.hpp"

namespace echocancel::python {

/// Thrown once Python's error has been set.
struct PythonError : std::exception {};

/// The format is PyErr_Format()'s.
template <class... Values>
[[noreturn]] void raise(PyObject* type, const char* format, Values... values) {
  PyErr_Format(type, format, values...);
  throw PythonError();
}

using Object = std::unique_ptr<PyObject, decltype(&Py_DecRef)>;

/// Takes the new reference that a function of Python's has returned.
inline Object owned(PyObject* object) {
  if (object == nullptr) throw PythonError();
  return {object, Py_DecRef};
}

/// Takes the status that one has returned.
inline void check(int status) {
  if (status < 0) throw PythonError();
}

/// For a function that Python calls, which no exception may leave.
template <class Action>
PyObject* guarded(const Action& action) {
  try {
    return action();
  } catch (const PythonError&) {
    return nullptr;
  } catch (const ConfigError& error) {
    return PyErr_Format(PyExc_ValueError, "%s", error.what());
  } catch (const session::DumpError& error) {
    return PyErr_Format(PyExc_OSError, "cannot dump to %s", error.what());
  } catch (const std::exception&) {
    return PyErr_NoMemory();
  }
}

}  // namespace echocancel::python
