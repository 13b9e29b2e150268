#include "reference_input.hpp"

#include <vector>

#include "errors.hpp"

namespace echocancel::gst {

void ReferenceInput::add(GstBuffer* buffer, const GstSegment& segment) {
  if (is_gap_event(buffer)) {
    if (const auto end_ns = gap_end_ns(segment, buffer)) {
      history_.append_silence_until(*end_ns);
      clock_.resume_at(*end_ns);
    }
    return;
  }
  if (!converter_) {
    throw FormatError("the ref pad got audio before caps");
  }
  const Shape shape = converter_->shape();
  const std::vector<float> values = converter_->to_float(buffer);
  const std::int64_t samples = std::ssize(values) / shape.channels;
  history_.append(shape, clock_.place(buffer, segment, samples, shape.rate_hz), values);
}

void ReferenceInput::flush() {
  clock_ = {};
  history_ = {};
}

}  // namespace echocancel::gst
