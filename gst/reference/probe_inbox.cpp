#include "reference/probe_inbox.hpp"

#include <algorithm>
#include <mutex>
#include <set>
#include <utility>

#include "reference/reference_anchor.hpp"

namespace echocancel::gst {
namespace {

struct Directory {
  std::mutex mutex;  // Guards these fields and every inbox's. No other lock is taken under it.
  std::multiset<std::string> probe_names;
  std::set<ProbeInbox*> inboxes;
};

Directory& directory() {
  // Never destroyed, since a pipeline may still be playing when the process exits.
  static auto* const only = new Directory;
  return *only;
}

/// Even an empty message counts for something, so that their number is bounded too.
std::int64_t weight_ns(const ProbeMessage& message) {
  return std::max<std::int64_t>(message.chunk ? message.chunk->duration_ns() : 0, GST_MSECOND);
}

}  // namespace

TimeBase time_base_of(GstElement* element) {
  ObjectPtr<GstObject> top(GST_OBJECT(gst_object_ref(element)));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  GST_OBJECT_LOCK(element);
  const TimeBase base{top.get(), element->clock, static_cast<GstClockTime>(element->base_time)};
  GST_OBJECT_UNLOCK(element);
  return base;
}

ProbePost::ProbePost(std::string name) : name_(std::move(name)) {
  const std::scoped_lock lock(directory().mutex);
  directory().probe_names.insert(name_);
}

ProbePost::~ProbePost() {
  const std::scoped_lock lock(directory().mutex);
  directory().probe_names.erase(directory().probe_names.find(name_));
}

void ProbePost::send(const ProbeMessage& message) const {
  const std::scoped_lock lock(directory().mutex);
  for (ProbeInbox* inbox : directory().inboxes) {
    if (inbox->started_ && !inbox->has_reference_pad_ && inbox->probe_name_ == name_) {
      inbox->add(message);
    }
  }
}

ProbeInbox::ProbeInbox() {
  const std::scoped_lock lock(directory().mutex);
  directory().inboxes.insert(this);
}

ProbeInbox::~ProbeInbox() {
  const std::scoped_lock lock(directory().mutex);
  directory().inboxes.erase(this);
}

std::string ProbeInbox::probe_name() const {
  const std::scoped_lock lock(directory().mutex);
  return probe_name_;
}

void ProbeInbox::set_probe_name(std::string name) {
  const std::scoped_lock lock(directory().mutex);
  if (name == probe_name_) return;
  probe_name_ = std::move(name);
  clear();
  messages_.emplace_back();  // Run 0 stops whichever was being followed.
  queued_ns_ = weight_ns(messages_.back());
}

void ProbeInbox::set_started(bool started) {
  const std::scoped_lock lock(directory().mutex);
  started_ = started;
  clear();
}

void ProbeInbox::set_has_reference_pad(bool has_pad) {
  const std::scoped_lock lock(directory().mutex);
  has_reference_pad_ = has_pad;
  clear();
}

const char* ProbeInbox::reference_source() const {
  const std::scoped_lock lock(directory().mutex);
  if (has_reference_pad_) return "ref-pad";
  return directory().probe_names.contains(probe_name_) ? "probe" : "missing-probe";
}

void ProbeInbox::take(std::deque<ProbeMessage>& messages) {
  messages.clear();
  const std::scoped_lock lock(directory().mutex);
  queued_ns_ = 0;
  messages_.swap(messages);
}

// The microphone may have stopped, and then nobody takes them.
void ProbeInbox::add(const ProbeMessage& message) {
  for (; queued_ns_ > ReferenceAnchor::kMaxLeadNs; messages_.pop_front()) {
    queued_ns_ -= weight_ns(messages_.front());
  }
  messages_.push_back(message);
  queued_ns_ += weight_ns(message);
}

void ProbeInbox::clear() {
  messages_.clear();
  queued_ns_ = 0;
}

}  // namespace echocancel::gst
