#include "audio_buffer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string_view>

#include "dsp/signal/conditioning.hpp"
#include "errors.hpp"

namespace echocancel::python {
namespace {

using session::SampleType;

/// As the struct module writes it, without a mark for this machine's byte order.
std::string_view format_of(const Py_buffer& buffer) {
  const std::string_view marks = std::endian::native == std::endian::little ? "@=<" : "@=>";
  const std::string_view format = buffer.format != nullptr ? buffer.format : "B";
  return format.substr(format.find_first_of(marks) == 0 ? 1 : 0);
}

bool is_from_numpy(PyObject* object) {
  return !PyBytes_Check(object) && PyObject_HasAttrString(object, "dtype");
}

[[noreturn]] void refuse_type(PyObject* object, const char* name) {
  PyErr_Clear();
  const Object dtype(PyObject_GetAttrString(object, "dtype"), Py_DecRef);
  PyErr_Clear();
  if (dtype && PyObject_CheckBuffer(object)) {
    raise(PyExc_TypeError, "%s has dtype %S, but must have int16, float32 or float64", name,
          dtype.get());
  }
  raise(PyExc_TypeError, "%s is a %S, but must be bytes, or a NumPy array of int16 or float", name,
        owned(PyType_GetName(Py_TYPE(object))).get());
}

/// Whether many of these interleaved values are too large for floats, but not for integers. NaN, a
/// stray sample and a stretch of random bits do not count, since they must not end a live call.
bool have_scale_of_integers(std::span<const float> values, int channels) {
  constexpr float kInt32FullScale = 0x1p31F;
  constexpr int kValuesPerStray = 16;
  int too_large = 0;
  int beyond_integers = 0;
  for (const float value : values) {
    too_large += std::abs(value) > dsp::kMaxAmplitude ? 1 : 0;
    beyond_integers += std::abs(value) > kInt32FullScale ? 1 : 0;
  }
  const int strays = static_cast<int>(values.size()) / kValuesPerStray;
  return too_large - beyond_integers > std::max({channels, strays, beyond_integers});
}

}  // namespace

AudioBuffer::AudioBuffer(PyObject* object, const char* name, int channels, SampleType bytes_type,
                         int flags) {
  if (PyObject_GetBuffer(object, &buffer_, flags) != 0) refuse_type(object, name);
  const std::string_view format = format_of(buffer_);
  if (format == "h") {
    view_array(object, name, channels, SampleType::kS16);
  } else if (format == "f" || format == "d") {
    view_array(object, name, channels, format == "f" ? SampleType::kF32 : SampleType::kF64);
  } else if (buffer_.itemsize == 1 && !is_from_numpy(object)) {
    view_bytes(name, channels, bytes_type);
  } else {
    refuse_type(object, name);
  }
}

void AudioBuffer::view_bytes(const char* name, int channels, SampleType type) {
  if (!PyBuffer_IsContiguous(&buffer_, 'C'))
    raise(PyExc_ValueError, "%s has gaps between its bytes", name);
  view_ = session::AudioView::interleaved(type, buffer_.buf, channels);
  if (buffer_.len % view_.stride_bytes != 0) {
    raise(PyExc_ValueError, "%s has %zd bytes, but a sample of all its channels takes %zd", name,
          buffer_.len, view_.stride_bytes);
  }
  samples_ = buffer_.len / view_.stride_bytes;
}

void AudioBuffer::view_array(PyObject* object, const char* name, int channels, SampleType type) {
  // A flat NumPy array is mono by custom. Other flat buffers have no way to show their channels.
  const bool is_flat = buffer_.ndim == 1 && (channels == 1 || !is_from_numpy(object));
  if (!is_flat && (buffer_.ndim != 2 || buffer_.shape[1] != channels)) {
    const Object shape =
        owned(PyObject_GetAttrString(owned(PyMemoryView_FromObject(buffer_.obj)).get(), "shape"));
    raise(PyExc_ValueError,
          "%s has shape %S, but must have %s(samples, %d), since %s_channels is %d", name,
          shape.get(), channels == 1 ? "(samples,) or " : "", channels, name, channels);
  }
  const int rows_per_sample = is_flat ? channels : 1;
  if (buffer_.shape[0] % rows_per_sample != 0) {
    raise(PyExc_ValueError, "%s has %zd values, but a sample of all its channels takes %d", name,
          buffer_.shape[0], channels);
  }
  samples_ = buffer_.shape[0] / rows_per_sample;
  // ctypes gives no strides.
  view_ = buffer_.strides == nullptr
              ? session::AudioView::interleaved(type, buffer_.buf, channels)
              : session::AudioView::strided(type, buffer_.buf, channels,
                                            rows_per_sample * buffer_.strides[0],
                                            buffer_.strides[buffer_.ndim - 1]);
}

void AudioBuffer::check_scale(const char* name) const {
  if (view_.type == SampleType::kS16) return;
  std::array<float, 512> floats;
  for (std::size_t done = 0, count = 0; done < samples_; done += count) {
    count = std::min(samples_ - done, floats.size() / view_.channels);
    const std::span<float> piece = std::span(floats).first(count * view_.channels);
    view_.read(done, piece);
    if (have_scale_of_integers(piece, view_.channels)) {
      raise(PyExc_ValueError,
            "%s has floats at the scale of integers, but their full scale must be 1. "
            "Divide those that were made of int16 by 32768",
            name);
    }
  }
}

}  // namespace echocancel::python
