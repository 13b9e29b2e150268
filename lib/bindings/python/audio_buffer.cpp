#include "audio_buffer.hpp"

#include <bit>
#include <string_view>

#include "errors.hpp"

namespace echocancel::python {
namespace {

using duplex::SampleType;

/// As the struct module writes it, without a mark for this machine's byte order.
std::string_view format_of(const Py_buffer& buffer) {
  const std::string_view marks = std::endian::native == std::endian::little ? "@=<" : "@=>";
  const std::string_view format = buffer.format != nullptr ? buffer.format : "B";
  return format.substr(format.find_first_of(marks) == 0 ? 1 : 0);
}

[[noreturn]] void refuse_type(PyObject* object, const char* name) {
  PyErr_Clear();
  const Object dtype(PyObject_GetAttrString(object, "dtype"), Py_DecRef);
  PyErr_Clear();
  if (dtype && PyObject_CheckBuffer(object)) {
    raise(PyExc_TypeError, "%s has dtype %S, but must have int16, float32 or float64", name,
          dtype.get());
  }
  raise(PyExc_TypeError, "%s is a %s, but must be bytes, or a NumPy array of int16 or float", name,
        Py_TYPE(object)->tp_name);
}

}  // namespace

AudioBuffer::AudioBuffer(PyObject* object, const char* name, int channels, SampleType bytes_type,
                         int flags) {
  if (PyObject_GetBuffer(object, &buffer_, flags) != 0) refuse_type(object, name);
  const std::string_view format = format_of(buffer_);
  if (format == "h") {
    view_array(name, channels, SampleType::kS16);
  } else if (format == "f" || format == "d") {
    view_array(name, channels, format == "f" ? SampleType::kF32 : SampleType::kF64);
  } else if (buffer_.itemsize == 1 &&
             (PyBytes_Check(object) || !PyObject_HasAttrString(object, "dtype"))) {
    view_bytes(name, channels, bytes_type);
  } else {
    refuse_type(object, name);
  }
}

void AudioBuffer::view_bytes(const char* name, int channels, SampleType type) {
  if (!PyBuffer_IsContiguous(&buffer_, 'C'))
    raise(PyExc_ValueError, "%s has gaps between its bytes", name);
  view_ = duplex::AudioView::interleaved(type, buffer_.buf, channels);
  if (buffer_.len % view_.stride_bytes != 0) {
    raise(PyExc_ValueError, "%s has %zd bytes, but a sample of all its channels takes %zd", name,
          buffer_.len, view_.stride_bytes);
  }
  samples_ = buffer_.len / view_.stride_bytes;
}

void AudioBuffer::view_array(const char* name, int channels, SampleType type) {
  const bool fits =
      buffer_.ndim == 1 ? channels == 1 : buffer_.ndim == 2 && buffer_.shape[1] == channels;
  if (!fits) {
    const Object shape =
        owned(PyObject_GetAttrString(owned(PyMemoryView_FromObject(buffer_.obj)).get(), "shape"));
    raise(PyExc_ValueError,
          "%s has shape %S, but must have %s(samples, %d), since %s_channels is %d", name,
          shape.get(), channels == 1 ? "(samples,) or " : "", channels, name, channels);
  }
  samples_ = buffer_.shape[0];
  // ctypes gives no strides.
  view_ = buffer_.strides == nullptr
              ? duplex::AudioView::interleaved(type, buffer_.buf, channels)
              : duplex::AudioView::strided(type, buffer_.buf, channels, buffer_.strides[0],
                                           buffer_.strides[buffer_.ndim - 1]);
}

}  // namespace echocancel::python
