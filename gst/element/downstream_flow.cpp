#include "element/downstream_flow.hpp"

#include <utility>

namespace echocancel::gst {

void DownstreamFlow::queued(GstEvent* event) {
  if (event->type != GST_EVENT_STREAM_START && event->type != GST_EVENT_CAPS &&
      event->type != GST_EVENT_SEGMENT) {
    return;
  }
  const std::scoped_lock lock(mutex_);
  awaited_.reset(gst_event_ref(event));
  last_ = GST_FLOW_OK;
}

void DownstreamFlow::pushed(const GstEvent* event) {
  const std::scoped_lock lock(mutex_);
  if (event == awaited_.get()) awaited_.reset();
}

void DownstreamFlow::answered(GstFlowReturn flow) {
  const std::scoped_lock lock(mutex_);
  if (!awaited_) last_ = flow;
}

void DownstreamFlow::reconfigured() {
  const std::scoped_lock lock(mutex_);
  if (last_ == GST_FLOW_NOT_LINKED) last_ = GST_FLOW_OK;
}

GstFlowReturn DownstreamFlow::report() {
  const std::scoped_lock lock(mutex_);
  return reported_ = failed_ ? GST_FLOW_ERROR : last_;
}

GstFlowReturn DownstreamFlow::take_unreported_failure() {
  const std::scoped_lock lock(mutex_);
  const bool fatal = last_ == GST_FLOW_NOT_LINKED || last_ < GST_FLOW_EOS;
  return fatal && !failed_ && std::exchange(reported_, last_) != last_ ? last_ : GST_FLOW_OK;
}

void DownstreamFlow::reset() {
  const std::scoped_lock lock(mutex_);
  awaited_.reset();
  last_ = reported_ = GST_FLOW_OK;
  failed_ = false;
}

}  // namespace echocancel::gst
