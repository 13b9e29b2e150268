#include "duplex_type.hpp"

#include <array>
#include <mutex>
#include <utility>
#include <vector>

#include "audio_buffer.hpp"
#include "duplex/duplex.hpp"
#include "echocancel/fields.hpp"
#include "errors.hpp"
#include "without_gil.hpp"

namespace echocancel::python {
namespace {

/// With the GIL released, only the locks keep two threads from one side of the Duplex.
struct Call {
  duplex::Duplex duplex;
  duplex::SampleType bytes_type;
  std::mutex playback_mutex{};
  std::mutex capture_mutex{};
};

struct DuplexObject : PyObject {
  Call* call;
};

Call& call_of(PyObject* self) { return *static_cast<DuplexObject*>(self)->call; }

using Changes = std::vector<std::pair<const Setting*, double>>;

Changes changes_in(PyObject* dict) {
  Changes changes;
  for (const Setting& setting : settings()) {
    if (PyObject* value = PyDict_GetItemString(dict, setting.member)) {
      changes.emplace_back(&setting, PyFloat_AsDouble(value));
    }
  }
  if (PyErr_Occurred() != nullptr) throw PythonError();
  return changes;
}

Config changed(Config config, const Changes& changes) {
  for (const auto& [setting, value] : changes) setting->set(config, value);
  return config;
}

PyObject* create(PyTypeObject* type, PyObject* arguments, PyObject* /*keywords*/) {
  PyObject* config = nullptr;
  int reference_rate_hz = 0;
  int bytes_are_floats = 0;
  int live = 0;
  if (!PyArg_ParseTuple(arguments, "O!ipp", &PyDict_Type, &config, &reference_rate_hz,
                        &bytes_are_floats, &live))
    return nullptr;
  return guarded([&] {
    Object self = owned(PyType_GenericAlloc(type, 0));
    static_cast<DuplexObject*>(self.get())->call =
        new Call{duplex::Duplex(
                     changed({}, changes_in(config)), reference_rate_hz,
                     live ? duplex::Duplex::steady_time_ns : [] { return std::int64_t{0}; }),
                 bytes_are_floats ? duplex::SampleType::kF32 : duplex::SampleType::kS16};
    return self.release();
  });
}

void destroy(PyObject* self) {
  PyTypeObject* type = Py_TYPE(self);
  delete static_cast<DuplexObject*>(self)->call;
  type->tp_free(self);
  Py_DECREF(type);
}

PyObject* playback(Call& call, PyObject* audio) {
  const AudioBuffer reference(audio, "reference", call.duplex.reference_channels(),
                              call.bytes_type);
  reference.check_scale("reference");
  bool taken = false;
  without_gil(call.playback_mutex,
              [&] { taken = call.duplex.playback(reference.view(), reference.samples()); });
  if (!taken)
    raise(PyExc_BufferError, "playback would run more than %d s ahead of the capture",
          duplex::ReferenceFeed::kMaxLeadSeconds);
  Py_RETURN_NONE;
}

PyObject* discard_playback(Call& call, PyObject* /*nothing*/) {
  call.duplex.discard_playback();
  Py_RETURN_NONE;
}

/// Fills and returns the second argument, or new bytes if that is None.
PyObject* capture(Call& call, PyObject* arguments) {
  PyObject* audio = nullptr;
  PyObject* array = nullptr;
  if (!PyArg_UnpackTuple(arguments, "capture", 2, 2, &audio, &array)) return nullptr;
  const int channels = call.duplex.mic_channels();
  const AudioBuffer mic(audio, "mic", channels, call.bytes_type);
  mic.check_scale("mic");
  const bool as_bytes = array == Py_None;
  Object result =
      owned(as_bytes ? PyBytes_FromStringAndSize(nullptr, mic.size_bytes()) : Py_NewRef(array));
  const AudioBuffer out(result.get(), "out", channels, mic.view().type,
                        as_bytes ? PyBUF_RECORDS_RO : PyBUF_RECORDS);
  if (out.samples() != mic.samples()) raise(PyExc_ValueError, "%s is not as long as mic", "out");
  without_gil(call.capture_mutex,
              [&] { call.duplex.capture(mic.view(), out.view(), mic.samples()); });
  return result.release();
}

PyObject* configure(Call& call, PyObject* dict) {
  const Changes changes = changes_in(dict);
  without_gil(call.capture_mutex, [&] {
    call.duplex.reconfigure(changed(call.duplex.canceller().config(), changes),
                            call.duplex.reference_rate_hz());
  });
  Py_RETURN_NONE;
}

PyObject* reset(Call& call, PyObject* /*nothing*/) {
  without_gil(call.capture_mutex, [&] { call.duplex.reset(); });
  Py_RETURN_NONE;
}

PyObject* read_stats(Call& call, PyObject* /*nothing*/) {
  Stats stats;
  bool voice_detected = false;
  int latency_samples = 0;
  without_gil(call.capture_mutex, [&] {
    stats = call.duplex.canceller().stats();
    voice_detected = call.duplex.voice_detected();
    latency_samples = call.duplex.canceller().latency_samples();
  });
  const Object values = owned(PyList_New(0));
  for (const Statistic& statistic : statistics()) {
    check(PyList_Append(values.get(), owned(PyFloat_FromDouble(statistic.get(stats))).get()));
  }
  return Py_BuildValue("OOi", values.get(), voice_detected ? Py_True : Py_False, latency_samples);
}

template <PyObject* (*kMethod)(Call&, PyObject*)>
PyObject* method(PyObject* self, PyObject* argument) {
  return guarded([=] { return kMethod(call_of(self), argument); });
}

}  // namespace

PyType_Spec* duplex_type_spec() {
  static auto methods = std::to_array<PyMethodDef>({
      {"playback", method<playback>, METH_O, nullptr},
      {"discard_playback", method<discard_playback>, METH_NOARGS, nullptr},
      {"capture", method<capture>, METH_VARARGS, nullptr},
      {"configure", method<configure>, METH_O, nullptr},
      {"reset", method<reset>, METH_NOARGS, nullptr},
      {"stats", method<read_stats>, METH_NOARGS, nullptr},
      {},
  });
  static auto slots = std::to_array<PyType_Slot>({
      {Py_tp_new, reinterpret_cast<void*>(create)},
      {Py_tp_dealloc, reinterpret_cast<void*>(destroy)},
      {Py_tp_methods, methods.data()},
      {},
  });
  static PyType_Spec spec{"echocancel._native.Duplex", sizeof(DuplexObject), 0, Py_TPFLAGS_DEFAULT,
                          slots.data()};
  return &spec;
}

}  // namespace echocancel::python
