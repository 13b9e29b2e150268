// Owners of GStreamer references and mappings.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>

namespace echocancel::gst {

template <auto Release>
struct Releaser {
  template <typename T>
  void operator()(T* pointer) const noexcept {
    Release(pointer);
  }
};

template <typename T, auto Release>
using Handle = std::unique_ptr<T, Releaser<Release>>;

template <typename T>
using ObjectPtr = Handle<T, gst_object_unref>;

struct MiniObjectReleaser {
  void operator()(void* object) const noexcept {
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
  }
};

using BufferPtr = std::unique_ptr<GstBuffer, MiniObjectReleaser>;
using CapsPtr = std::unique_ptr<GstCaps, MiniObjectReleaser>;
using EventPtr = std::unique_ptr<GstEvent, MiniObjectReleaser>;
using MessagePtr = std::unique_ptr<GstMessage, MiniObjectReleaser>;
using QueryPtr = std::unique_ptr<GstQuery, MiniObjectReleaser>;

class MappedBuffer {
 public:
  MappedBuffer(GstBuffer* buffer, GstMapFlags flags) : buffer_(buffer) {
    if (gst_buffer_map(buffer, &map_, flags) == FALSE) {
      throw std::runtime_error("an audio buffer's memory could not be mapped");
    }
  }
  MappedBuffer(const MappedBuffer&) = delete;
  MappedBuffer& operator=(const MappedBuffer&) = delete;
  ~MappedBuffer() { gst_buffer_unmap(buffer_, &map_); }

  [[nodiscard]] GstBuffer* buffer() const { return buffer_; }
  [[nodiscard]] std::span<std::byte> bytes() const {
    return std::as_writable_bytes(std::span(map_.data, map_.size));
  }

 private:
  GstBuffer* buffer_;
  GstMapInfo map_{};
};

}  // namespace echocancel::gst
