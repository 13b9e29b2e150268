#include "rig.hpp"

#include <algorithm>
#include <string_view>
#include <thread>
#include <utility>

#include "check.hpp"

namespace echocancel::test {
namespace {

template <typename T>
gst::ObjectPtr<T> adopt(T* floating) {
  return gst::ObjectPtr<T>(static_cast<T*>(gst_object_ref_sink(floating)));
}

Rig& rig_of(GstPad* pad) { return *static_cast<Rig*>(gst_pad_get_element_private(pad)); }

std::string text_of(const MessagePtr& message, decltype(gst_message_parse_error) parse) {
  if (!message) return {};
  GError* error = nullptr;
  parse(message.get(), &error, nullptr);
  return gst::Handle<GError, g_error_free>(error)->message;
}

}  // namespace

std::vector<GstBuffer*> buffers_in(const std::vector<gst::Output>& items) {
  std::vector<GstBuffer*> buffers;
  for (const gst::Output& item : items) {
    if (const auto* buffer = std::get_if<gst::BufferPtr>(&item)) {
      buffers.push_back(buffer->get());
    }
  }
  return buffers;
}

std::vector<GstEvent*> events_in(const std::vector<gst::Output>& items, GstEventType type) {
  std::vector<GstEvent*> events;
  for (const gst::Output& item : items) {
    const auto* event = std::get_if<gst::EventPtr>(&item);
    if (event != nullptr && (*event)->type == type) {
      events.push_back(event->get());
    }
  }
  return events;
}

Bytes Recording::bytes() const {
  Bytes all;
  for (GstBuffer* buffer : buffers_in(items)) {
    const gst::MappedBuffer mapped(buffer, GST_MAP_READ);
    all.insert(all.end(), mapped.bytes().begin(), mapped.bytes().end());
  }
  return all;
}

Signal Recording::samples(GstAudioFormat format) const { return decode(bytes(), format); }

Rig::Rig(Options options)
    : live_(options.live),
      element_(adopt(gst_element_factory_make("echocancel", nullptr))),
      bus_(gst_bus_new()) {
  gst_element_set_bus(element(), bus_.get());
  if (!options.suppress_echo) {
    gst_util_set_object_arg(G_OBJECT(element()), "echo-suppression-level", "off");
  }
  mic_ = link_source(gst::ObjectPtr<GstPad>(gst_element_get_static_pad(element(), "mic")));
  if (options.with_reference) {
    request_reference();
  }
  link_sink();
  fail_unless_equals_int(gst_element_set_state(element(), GST_STATE_PLAYING),
                         GST_STATE_CHANGE_SUCCESS);
}

Rig::~Rig() {
  gst_element_set_state(element(), GST_STATE_NULL);
  gst_bus_set_flushing(bus_.get(), TRUE);
}

gst::ObjectPtr<GstPad> Rig::link_source(const gst::ObjectPtr<GstPad>& peer) {
  auto pad = adopt(gst_pad_new(GST_PAD_NAME(peer.get()), GST_PAD_SRC));
  gst_pad_set_element_private(pad.get(), this);
  const auto answer = [](GstPad* self, GstObject* parent, GstQuery* query) -> gboolean {
    if (query->type != GST_QUERY_LATENCY) {
      return gst_pad_query_default(self, parent, query);
    }
    // The reference claims a latency that must not reach the output. A probe's thread may ask
    // before mic() is set.
    const GstClockTime latency_ns = std::string_view(GST_PAD_NAME(self)) == "mic" ? 0 : GST_SECOND;
    gst_query_set_latency(query, static_cast<gboolean>(rig_of(self).live_), latency_ns,
                          GST_CLOCK_TIME_NONE);
    return TRUE;
  };
  const auto answer_seeks = [](GstPad* self, GstObject* /*parent*/, GstEvent* event) -> gboolean {
    return gst::EventPtr(event)->type != GST_EVENT_SEEK || rig_of(self).sources_take_seeks;
  };
  gst_pad_set_query_function(pad.get(), answer);
  gst_pad_set_event_function(pad.get(), answer_seeks);
  gst_pad_set_active(pad.get(), TRUE);
  fail_unless_equals_int(gst_pad_link(pad.get(), peer.get()), GST_PAD_LINK_OK);
  return pad;
}

void Rig::link_sink() {
  // A pad with no template would refuse new caps.
  static GstStaticPadTemplate anything =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  sink_ = adopt(gst_pad_new_from_static_template(&anything, nullptr));
  gst_pad_set_element_private(sink(), this);
  const auto chain = [](GstPad* self, GstObject* /*parent*/, GstBuffer* buffer) {
    if (rig_of(self).loop_back) {
      fail_unless_equals_int(gst_pad_push(rig_of(self).reference(), gst_buffer_ref(buffer)),
                             GST_FLOW_OK);
    }
    rig_of(self).record(gst::BufferPtr(buffer));
    return rig_of(self).sink_flow.load();
  };
  const auto take_event = [](GstPad* self, GstObject* /*parent*/, GstEvent* event) -> gboolean {
    rig_of(self).record(gst::EventPtr(event));
    return TRUE;
  };
  gst_pad_set_chain_function(sink(), chain);
  gst_pad_set_event_function(sink(), take_event);
  gst_pad_set_active(sink(), TRUE);
  const gst::ObjectPtr<GstPad> source(gst_element_get_static_pad(element(), "src"));
  fail_unless_equals_int(gst_pad_link(source.get(), sink()), GST_PAD_LINK_OK);
}

void Rig::record(gst::Output item) {
  const std::scoped_lock lock(mutex_);
  if (const auto* buffer = std::get_if<gst::BufferPtr>(&item)) {
    recorded_bytes_ += gst_buffer_get_size(buffer->get());
    if (after_buffer) {
      after_buffer(recorded_bytes_);
    }
  } else if (const GstEventType type = std::get<gst::EventPtr>(item)->type;
             type == GST_EVENT_FLUSH_STOP) {
    recording_.items.clear();
    recorded_bytes_ = 0;
    ended_ = false;
  } else if (type == GST_EVENT_EOS) {
    ended_ = true;
  }
  recording_.items.push_back(std::move(item));
  recorded_.notify_all();
}

GstFlowReturn Rig::play(GstPad* pad, const Script& script) {
  for (const gst::Output& item : script.items()) {
    GstFlowReturn flow = GST_FLOW_OK;
    GST_PAD_STREAM_LOCK(pad);
    if (const auto* event = std::get_if<gst::EventPtr>(&item)) {
      gst_pad_push_event(pad, gst_event_ref(event->get()));
    } else {
      flow = gst_pad_push(pad, gst_buffer_ref(std::get<gst::BufferPtr>(item).get()));
    }
    GST_PAD_STREAM_UNLOCK(pad);
    if (flow != GST_FLOW_OK) return flow;
  }
  return GST_FLOW_OK;
}

Recording Rig::run(const Script& mic, const Script& reference) {
  const std::jthread player([&] { play(reference_.get(), reference); });
  fail_unless_equals_int(play(mic_.get(), mic), GST_FLOW_OK);
  Recording recording = wait_for_eos();
  const std::string error = error_text();
  fail_unless(error.empty(), "%s", error.c_str());
  return recording;
}

Recording Rig::wait_for_eos() {
  return take_when([this] { return ended_; });
}

Recording Rig::wait_for_bytes(std::size_t size) {
  return take_when([this, size] { return recorded_bytes_ >= size; });
}

Recording Rig::take_when(const std::function<bool()>& ready) {
  std::unique_lock lock(mutex_);
  recorded_.wait(lock, ready);
  recorded_bytes_ = 0;
  ended_ = false;
  return std::exchange(recording_, {});
}

void Rig::request_reference() {
  reference_ =
      link_source(gst::ObjectPtr<GstPad>(gst_element_request_pad_simple(element(), "ref")));
}

void Rig::release_reference() const {
  gst_element_release_request_pad(element(),
                                  gst::ObjectPtr<GstPad>(gst_pad_get_peer(reference())).get());
}

GstClockTime Rig::latency_ns() const {
  const gst::QueryPtr query(gst_query_new_latency());
  fail_unless(gst_pad_peer_query(sink(), query.get()));
  GstClockTime min_latency_ns = 0;
  gst_query_parse_latency(query.get(), nullptr, &min_latency_ns, nullptr);
  return min_latency_ns;
}

bool Rig::seek(GstSeekFlags flags) const {
  return gst_pad_push_event(sink(), gst_event_new_seek(1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                                       0, GST_SEEK_TYPE_NONE, 0)) != FALSE;
}

void Rig::flush() const {
  const guint32 seqnum = gst_util_seqnum_next();
  for (GstEvent* event : {gst_event_new_flush_start(), gst_event_new_flush_stop(TRUE)}) {
    gst_event_set_seqnum(event, seqnum);
    gst_pad_push_event(mic(), gst_event_ref(event));
    gst_pad_push_event(reference(), event);
  }
}

void Rig::restart() const {
  gst_element_set_state(element(), GST_STATE_READY);
  for (GstPad* pad : {mic(), reference(), sink()}) {
    gst_pad_set_active(pad, FALSE);
    gst_pad_set_active(pad, TRUE);
  }
  gst_element_set_state(element(), GST_STATE_PLAYING);
}

MessagePtr Rig::pop_message(GstMessageType type) const {
  while (GstMessage* message = gst_bus_pop(bus_.get())) {
    messages_.emplace_back(message);
  }
  const auto found = std::ranges::find_if(
      messages_, [type](const MessagePtr& message) { return message && message->type == type; });
  return found == messages_.end() ? nullptr : std::move(*found);
}

std::string Rig::error_text() const {
  return text_of(pop_message(GST_MESSAGE_ERROR), gst_message_parse_error);
}

std::string Rig::warning_text() const {
  return text_of(pop_message(GST_MESSAGE_WARNING), gst_message_parse_warning);
}

}  // namespace echocancel::test
