#pragma once

#include <Python.h>

#include <memory>

#include "session/audio_view.hpp"

namespace echocancel::python {

/// The audio in an array or in bytes, which stays in place for as long as this lives.
class AudioBuffer {
 public:
  /// `name` is for the error that it raises, and `flags` are PyObject_GetBuffer()'s.
  AudioBuffer(PyObject* object, const char* name, int channels, session::SampleType bytes_type,
              int flags = PyBUF_RECORDS_RO);
  AudioBuffer(const AudioBuffer&) = delete;
  AudioBuffer& operator=(const AudioBuffer&) = delete;

  [[nodiscard]] const session::AudioView& view() const { return view_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  [[nodiscard]] Py_ssize_t size_bytes() const { return buffer_.len; }

  /// Raises ValueError for floats at the scale of integers, which the library would take for
  /// garbage.
  void check_scale(const char* name) const;

 private:
  void view_bytes(const char* name, int channels, session::SampleType type);
  void view_array(PyObject* object, const char* name, int channels, session::SampleType type);

  Py_buffer buffer_{};
  std::unique_ptr<Py_buffer, decltype(&PyBuffer_Release)> release_{&buffer_, PyBuffer_Release};
  session::AudioView view_;
  std::size_t samples_ = 0;
};

}  // namespace echocancel::python
