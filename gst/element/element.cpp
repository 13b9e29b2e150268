// The GObject type, and its states.
#include "element/element.hpp"

#include <gst/base/gstaggregator.h>

#include <memory>
#include <string_view>

#include "common/audio_format.hpp"
#include "common/errors.hpp"
#include "common/log.hpp"
#include "element/pads.hpp"
#include "element/properties.hpp"
#include "element/state.hpp"

struct GstEchoCancel {
  GstAggregator parent;
  echocancel::gst::ElementState state;
};

struct GstEchoCancelClass {
  GstAggregatorClass parent;
};

G_DEFINE_TYPE(GstEchoCancel, gst_echo_cancel, GST_TYPE_AGGREGATOR)

namespace echocancel::gst {

ElementState& state_of(gpointer element) { return static_cast<GstEchoCancel*>(element)->state; }

GstAggregatorClass* base_class() {
  return static_cast<GstAggregatorClass*>(gst_echo_cancel_parent_class);
}

namespace {

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
  guarded(GST_ELEMENT(object), [&] {
    try {
      write_property(id, value, state_of(object));
    } catch (const ConfigError& error) {
      // No error, since the call goes on, and the next property may complete the combination.
      GST_ELEMENT_WARNING(object, LIBRARY, SETTINGS,
                          ("Going on with the last properties that worked: %s", error.what()),
                          (nullptr));
    }
  });
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
  guarded(GST_ELEMENT(object), [&] { read_property(id, state_of(object), value); });
}

void notify(GObject* object, GParamSpec* property) {
  if (std::string_view(property->name) == "latency")
    state_of(object).streaming.note_latency_property();
}

void finalize(GObject* object) {
  std::destroy_at(&state_of(object));
  G_OBJECT_CLASS(base_class())->finalize(object);
}

gboolean start(GstAggregator* aggregator) {
  if (const auto pad = reference_pad_of(aggregator)) hide_from_base_class(aggregator, pad.get());
  return static_cast<gboolean>(
      guarded(GST_ELEMENT(aggregator), [=] { state_of(aggregator).streaming.start_call(); }));
}

gboolean stop(GstAggregator* aggregator) {
  GST_INFO_OBJECT(aggregator, "the call is over, and is forgotten");
  ElementState& state = state_of(aggregator);
  const bool ended = guarded(GST_ELEMENT(aggregator), [&] { state.streaming.end_call(); });
  state.mic_queue.reset();
  state.reporter.reset();
  return static_cast<gboolean>(ended);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  ElementState& state = state_of(element);
  const bool is_null = GST_STATE_TRANSITION_NEXT(change) == GST_STATE_NULL;
  const void* const pipeline = is_null ? nullptr : pipeline_of(element);
  guarded(element, [&] {
    state.entry.change_facts([=](CancellerFacts& facts) { facts.pipeline = pipeline; });
  });
  Meeting& meeting = state.streaming.meeting();
  meeting.change([&] { meeting.paused = change == GST_STATE_CHANGE_PLAYING_TO_PAUSED; });
  return GST_ELEMENT_CLASS(base_class())->change_state(element, change);
}

// The base class would end the output itself, as a stream of its own and with audio still held.
gboolean send_event(GstElement* element, GstEvent* event) {
  return gst_pad_send_event(
      GST_EVENT_IS_DOWNSTREAM(event) ? state_of(element).mic_pad : GST_AGGREGATOR_SRC_PAD(element),
      event);
}

void describe(GstElementClass* element_class) {
  gst_element_class_set_static_metadata(
      element_class, "Acoustic echo canceller", "Filter/Effect/Audio",
      "Removes the loudspeaker's echo from the microphone. Put an echocancelprobe before the audio "
      "sink, or link what is played to the ref pad. No property needs setting",
      "The gst-echocancel authors");
  const CapsPtr caps = supported_caps();
  const auto add_template = [&](const char* name, GstPadDirection direction,
                                GstPadPresence presence) {
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new_with_gtype(name, direction, presence, caps.get(),
                                                       GST_TYPE_AGGREGATOR_PAD));
  };
  add_template(kMicPadName, GST_PAD_SINK, GST_PAD_ALWAYS);
  // On request, since an unlinked pad would keep the pipeline from prerolling.
  add_template(kReferencePadName, GST_PAD_SINK, GST_PAD_REQUEST);
  add_template("src", GST_PAD_SRC, GST_PAD_ALWAYS);
}

}  // namespace

}  // namespace echocancel::gst

static void gst_echo_cancel_class_init(GstEchoCancelClass* klass) {
  namespace gst = echocancel::gst;
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = gst::set_property;
  object_class->get_property = gst::get_property;
  object_class->notify = gst::notify;
  object_class->finalize = gst::finalize;
  gst::install_properties(object_class);

  GST_ELEMENT_CLASS(klass)->send_event = gst::send_event;
  GST_ELEMENT_CLASS(klass)->change_state = gst::change_state;
  gst::describe(GST_ELEMENT_CLASS(klass));
  gst::debug_category();  // Registers it, for --gst-debug-help.

  klass->parent.start = gst::start;
  klass->parent.stop = gst::stop;
  gst::install_mic_pad(&klass->parent);
  gst::install_reference_pad(&klass->parent);
  gst::install_source_pad(&klass->parent);
}

static void gst_echo_cancel_init(GstEchoCancel* self) {
  namespace gst = echocancel::gst;
  std::construct_at(&self->state, &self->parent, gst::add_mic_pad(&self->parent));
  gst::set_up_source_pad(&self->parent);
}
