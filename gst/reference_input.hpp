#pragma once

#include <gst/gst.h>

#include <optional>

#include "reference_history.hpp"
#include "sample_clock.hpp"
#include "sample_converter.hpp"

namespace echocancel::gst {

/// Writes what arrives on the `ref` pad into a history.
class ReferenceInput {
 public:
  void set_caps(const GstCaps* caps) { converter_.emplace(caps); }
  void start_segment() { clock_.resync(); }
  void add(GstBuffer* buffer, const GstSegment& segment);

  /// Forgets all but the caps.
  void flush();

  [[nodiscard]] ReferenceHistory& history() { return history_; }

 private:
  std::optional<SampleConverter> converter_;
  SampleClock clock_;
  ReferenceHistory history_;
};

}  // namespace echocancel::gst
