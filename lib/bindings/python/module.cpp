// `echocancel._native`: the library's version, its tables, and the Call type.
#include <array>

#include "call_type.hpp"
#include "echocancel/echocancel.h"
#include "echocancel/fields.hpp"
#include "errors.hpp"
#include "without_gil.hpp"

namespace echocancel::python {
namespace {

template <class Struct>
Object row_of(const Field<Struct>& field, const char* member = "", double least = 0,
              double most = 0) {
  constexpr std::array kTypeNames{"flag", "integer", "real", "choice"};
  const Object choices = owned(PyDict_New());
  for (const Choice& choice : field.choices) {
    check(PyDict_SetItemString(choices.get(), choice.name,
                               owned(PyLong_FromLong(choice.value)).get()));
  }
  return owned(Py_BuildValue("zssddO", field.name, member,
                             kTypeNames.at(static_cast<std::size_t>(field.type)), least, most,
                             choices.get()));
}

Object row_of(const Setting& setting) {
  return row_of(setting, setting.member, setting.least, setting.most);
}

template <auto kTable>
PyObject* list_rows(PyObject* /*module*/, PyObject* /*nothing*/) {
  return guarded([] {
    Object rows = owned(PyList_New(0));
    for (const auto& row : kTable()) check(PyList_Append(rows.get(), row_of(row).get()));
    return rows.release();
  });
}

PyObject* version(PyObject* /*module*/, PyObject* /*nothing*/) {
  return PyUnicode_FromString(echocancel_version());
}

PyObject* make_module() {
  static auto functions = std::to_array<PyMethodDef>({
      {"settings", list_rows<settings>, METH_NOARGS, nullptr},
      {"statistics", list_rows<statistics>, METH_NOARGS, nullptr},
      {"version", version, METH_NOARGS, nullptr},
      {},
  });
  static PyModuleDef definition{PyModuleDef_HEAD_INIT,
                                "echocancel._native",
                                nullptr,
                                -1,
                                functions.data(),
                                nullptr,
                                nullptr,
                                nullptr,
                                nullptr};
  make_forks_wait();
  Object native = owned(PyModule_Create(&definition));
  const Object type = owned(PyType_FromSpec(call_type_spec()));
  check(PyModule_AddObjectRef(native.get(), "Call", type.get()));
  check(PyModule_AddIntConstant(native.get(), "MAX_SOURCES", ECHOCANCEL_MAX_SOURCES));
  return native.release();
}

}  // namespace
}  // namespace echocancel::python

PyMODINIT_FUNC PyInit__native() {
  return echocancel::python::guarded(echocancel::python::make_module);
}
