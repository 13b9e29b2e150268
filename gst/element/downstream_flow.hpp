#pragma once

#include <gst/gst.h>

#include <atomic>
#include <mutex>

#include "common/handles.hpp"

namespace echocancel::gst {

/// Takes downstream's answer to a buffer back to the microphone's source, which hears it a buffer
/// or two later. Thread-safe.
class DownstreamFlow {
 public:
  /// The source has sent an event. If that starts a stream, a format or a segment, the answers to
  /// earlier audio no longer concern the source.
  void queued(GstEvent* event);
  void pushed(const GstEvent* event);
  void answered(GstFlowReturn flow);
  /// Downstream has changed, so a missing link may be there now.
  void reconfigured();

  /// What to return to the source.
  GstFlowReturn report();
  /// A failure that the source has not heard of, or else GST_FLOW_OK.
  GstFlowReturn take_unreported_failure();

  /// The element itself cannot go on, until reset().
  void fail() { failed_ = true; }
  [[nodiscard]] bool failed() const { return failed_; }
  void reset();

 private:
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // Guards the fields below. No other lock is taken under it.
  EventPtr awaited_;
  GstFlowReturn last_ = GST_FLOW_OK;
  GstFlowReturn reported_ = GST_FLOW_OK;
};

}  // namespace echocancel::gst
