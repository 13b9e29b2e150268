#include "call_type.hpp"

#include <array>
#include <mutex>
#include <utility>
#include <vector>

#include "audio_buffer.hpp"
#include "echocancel/fields.hpp"
#include "errors.hpp"
#include "session/callbacks.hpp"
#include "voice_changes.hpp"
#include "without_gil.hpp"

namespace echocancel::python {
namespace {

/// With the GIL released, only the locks keep two threads from one side of it.
struct Call {
  session::Callbacks callbacks;
  session::SampleType bytes_type;
  std::mutex playback_mutex{};
  std::mutex capture_mutex{};
  /// As the last capture left it. A reset keeps it, so that the end of the voice is told.
  bool has_voice = false;
};

struct CallObject : PyObject {
  Call* call;
};

Call& call_of(PyObject* self) { return *static_cast<CallObject*>(self)->call; }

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
  const char* dump_location = nullptr;
  if (!PyArg_ParseTuple(arguments, "O!ippy", &PyDict_Type, &config, &reference_rate_hz,
                        &bytes_are_floats, &live, &dump_location))
    return nullptr;
  return guarded([&] {
    Object self = owned(PyType_GenericAlloc(type, 0));
    static_cast<CallObject*>(self.get())->call = new Call{
        session::Callbacks(
            changed({}, changes_in(config)),
            {reference_rate_hz, dump_location, live ? session::Pace::kLive : session::Pace::kFile}),
        bytes_are_floats ? session::SampleType::kF32 : session::SampleType::kS16};
    return self.release();
  });
}

void destroy(PyObject* self) {
  PyTypeObject* type = Py_TYPE(self);
  delete static_cast<CallObject*>(self)->call;
  PyObject_Free(self);
  Py_DECREF(type);
}

PyObject* playback(Call& call, PyObject* arguments) {
  PyObject* audio = nullptr;
  int source = 0;
  if (!PyArg_ParseTuple(arguments, "Oi", &audio, &source)) return nullptr;
  const AudioBuffer reference(audio, "reference", call.callbacks.reference_channels(),
                              call.bytes_type);
  reference.check_scale("reference");
  bool taken = false;
  without_gil(call.playback_mutex, [&] {
    call.callbacks.open_source(source);
    taken = call.callbacks.playback(reference.view(), reference.samples(), source);
  });
  if (!taken)
    raise(PyExc_BufferError, "playback would run more than %d s ahead of the capture",
          session::kMaxLeadSeconds);
  Py_RETURN_NONE;
}

PyObject* discard_playback(Call& call, PyObject* source) {
  const std::optional<int> number =
      source == Py_None ? std::nullopt : std::optional<int>(PyLong_AsLong(source));
  if (PyErr_Occurred() != nullptr) return nullptr;
  call.callbacks.discard_playback(number);
  Py_RETURN_NONE;
}

PyObject* end_playback(Call& call, PyObject* /*nothing*/) {
  call.callbacks.end_playback();
  Py_RETURN_NONE;
}

/// Fills the second argument, or new bytes if that is None. Returns that and the voice's changes.
PyObject* capture(Call& call, PyObject* arguments) {
  PyObject* audio = nullptr;
  PyObject* array = nullptr;
  if (!PyArg_UnpackTuple(arguments, "capture", 2, 2, &audio, &array)) return nullptr;
  const int mic_channels = call.callbacks.mic_channels();
  const int channels = call.callbacks.out_channels();
  const AudioBuffer mic(audio, "mic", mic_channels, call.bytes_type);
  mic.check_scale("mic");
  const bool as_bytes = array == Py_None;
  Object result = owned(
      as_bytes ? PyBytes_FromStringAndSize(nullptr, mic.size_bytes() / mic_channels * channels)
               : Py_NewRef(array));
  const AudioBuffer out(result.get(), "out", channels, mic.view().type,
                        as_bytes ? PyBUF_RECORDS_RO : PyBUF_RECORDS);
  if (out.samples() != mic.samples()) raise(PyExc_ValueError, "%s is not as long as mic", "out");
  session::Dump::Status dump_status;
  VoiceChanges changes(mic.samples());
  without_gil(call.capture_mutex, [&] {
    call.callbacks.capture(mic.view(), out.view(), mic.samples(),
                           [&] { changes.follow(call.callbacks.canceller(), call.has_voice); });
    dump_status = call.callbacks.take_dump_news();
  });
  // The call goes on without its dump, so that is a warning.
  if (!dump_status.failure.empty()) {
    check(PyErr_WarnFormat(PyExc_RuntimeWarning, 2, "the dump has stopped: %s",
                           dump_status.failure.c_str()));
  }
  return PyTuple_Pack(2, result.get(), changes.as_list().get());
}

/// Without a second argument, the dump stays as it is.
PyObject* configure(Call& call, PyObject* arguments) {
  PyObject* dict = nullptr;
  const char* dump_location = nullptr;
  if (!PyArg_ParseTuple(arguments, "O!|y", &PyDict_Type, &dict, &dump_location)) return nullptr;
  const Changes changes = changes_in(dict);
  without_gil(call.capture_mutex, [&] {
    session::Callbacks::Options options = call.callbacks.options();
    if (dump_location != nullptr) options.dump_location = dump_location;
    call.callbacks.reconfigure(changed(call.callbacks.config(), changes), options);
  });
  Py_RETURN_NONE;
}

PyObject* dump_file(Call& call, PyObject* /*nothing*/) {
  std::string file;
  without_gil(call.capture_mutex, [&] {
    if (const session::Dump* dump = call.callbacks.dump()) file = dump->status().file;
  });
  return PyUnicode_DecodeFSDefault(file.c_str());
}

PyObject* reset(Call& call, PyObject* /*nothing*/) {
  without_gil(call.capture_mutex, [&] { call.callbacks.reset(); });
  Py_RETURN_NONE;
}

PyObject* read_stats(Call& call, PyObject* /*nothing*/) {
  Stats stats;
  bool voice_detected = false;
  int latency_samples = 0;
  without_gil(call.capture_mutex, [&] {
    stats = call.callbacks.canceller().stats();
    voice_detected = call.callbacks.canceller().voice_detected();
    latency_samples = call.callbacks.canceller().latency_samples();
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

PyType_Spec* call_type_spec() {
  static auto methods = std::to_array<PyMethodDef>({
      {"playback", method<playback>, METH_VARARGS, nullptr},
      {"discard_playback", method<discard_playback>, METH_O, nullptr},
      {"end_playback", method<end_playback>, METH_NOARGS, nullptr},
      {"dump_file", method<dump_file>, METH_NOARGS, nullptr},
      {"capture", method<capture>, METH_VARARGS, nullptr},
      {"configure", method<configure>, METH_VARARGS, nullptr},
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
  static PyType_Spec spec{"echocancel._native.Call", sizeof(CallObject), 0, Py_TPFLAGS_DEFAULT,
                          slots.data()};
  return &spec;
}

}  // namespace echocancel::python
