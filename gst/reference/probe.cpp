// The `echocancelprobe` element: two pads that pass everything on, and show it to the cancellers.
#include "reference/probe.hpp"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "common/log.hpp"
#include "common/running_time.hpp"
#include "reference/cue_reader.hpp"
#include "reference/directory.hpp"
#include "reference/route.hpp"
#include "reference/sink_position.hpp"

namespace echocancel::gst {

struct ProbeState {
  explicit ProbeState(GstElement* probe)
      : element(probe), entry(probe), cues(GST_OBJECT(probe), route_after) {}

  GstElement* const element;
  // The element owns both.
  GstPad* sink_pad = nullptr;
  GstPad* source_pad = nullptr;
  ProbeEntry entry;
  std::atomic<bool> warned = false;
  std::atomic<bool> playing = false;

  std::mutex facts_mutex;  // Guards the field below. The directory's lock is taken under it.
  ProbeFacts facts;

  // The streaming thread's only.
  CueReader cues;
  SinkTimeline timeline;
  /// No buffer has come since the start or a flush.
  bool starting = true;
  /// What the cancellers have been given and the sink has not, and how much more is to be so.
  std::vector<BufferPtr> read_ahead;
  std::int64_t read_ahead_left_ns = 0;
  /// Where a file's microphone was when the probe gave up waiting for it.
  std::optional<std::int64_t> stuck_at;
};

}  // namespace echocancel::gst

struct GstEchoCancelProbe {
  GstElement parent;
  echocancel::gst::ProbeState state;
};

struct GstEchoCancelProbeClass {
  GstElementClass parent;
};

G_DEFINE_TYPE(GstEchoCancelProbe, gst_echo_cancel_probe, GST_TYPE_ELEMENT)

namespace echocancel::gst::probe {
namespace {

constexpr std::int64_t kMostAwaitedNs = 50 * GST_MSECOND;
/// Enough for a canceller to fill a default queue, or an encoder's first page.
constexpr std::int64_t kReadAheadNs = 2 * GST_SECOND;
constexpr gulong kFullPollUs = 10'000;
constexpr int kMostPollsWithoutProgress = 200;

ProbeState& state_of(gpointer probe) { return static_cast<GstEchoCancelProbe*>(probe)->state; }

/// Playback goes on whatever the probe makes of it, so a failure is one warning.
template <class Action>
void observe(ProbeState& state, const Action& action) noexcept {
  try {
    action();
  } catch (const std::exception& error) {
    if (state.warned.exchange(true)) return;
    GST_ELEMENT_WARNING(state.element, STREAM, FAILED,
                        ("Some of the audio is played but not cancelled: %s", error.what()),
                        (nullptr));
  }
}

/// Tells the directory how the probe stands in a state, if that is news.
void enter(ProbeState& state, GstState reached) {
  ProbeFacts facts;
  if (reached != GST_STATE_NULL) {
    facts = {.name = Handle<char, g_free>(gst_element_get_name(state.element)).get(),
             .pipeline = pipeline_of(state.element),
             .started = reached != GST_STATE_READY,
             .plays_into_loudspeaker = plays_into_loudspeaker(state.source_pad),
             .has_live_source =
                 reached != GST_STATE_READY && pace_before(state.sink_pad) == Pace::kLive};
  }
  const std::scoped_lock lock(state.facts_mutex);
  if (std::exchange(state.facts, facts) != facts) state.entry.set_facts(facts);
}

/// A sink prerolls on its first buffer, and then blocks until every other sink has one too. A
/// file's canceller needs more of the reference than that for its first output.
bool has_to_read_ahead(ProbeState& state) {
  const auto is_file = [](const ObjectPtr<GstPad>& mic) {
    return pace_before(mic.get()) == Pace::kFile;
  };
  return std::ranges::any_of(state.entry.tap().mic_pads(), is_file) && has_duration(state.sink_pad);
}

GstFlowReturn push_read_ahead(ProbeState& state) {
  GstFlowReturn flow = GST_FLOW_OK;
  state.read_ahead_left_ns = 0;
  for (BufferPtr& buffer : std::exchange(state.read_ahead, {})) {
    if (flow == GST_FLOW_OK) flow = gst_pad_push(state.source_pad, buffer.release());
  }
  return flow;
}

bool is_flushing(GstPad* pad) {
  GST_OBJECT_LOCK(pad);
  const bool flushing = GST_PAD_IS_FLUSHING(pad);
  GST_OBJECT_UNLOCK(pad);
  return flushing;
}

/// Only a file can get a minute ahead of its microphone. It waits for as long as that moves.
void await_room(ProbeState& state, std::size_t samples) {
  std::optional<std::int64_t> last;
  for (int polls = 0; polls < kMostPollsWithoutProgress; ++polls) {
    const std::optional<std::int64_t> progress = state.entry.tap().progress_if_full(samples);
    if (!progress || progress == state.stuck_at || is_flushing(state.sink_pad)) return;
    if (std::exchange(last, progress) != progress) polls = 0;
    g_usleep(kFullPollUs);
  }
  state.stuck_at = last;
}

session::Moment moment_of(const ProbeState& state, bool with_time) {
  return {time_base_of(state.element, state.entry.pipeline()),
          with_time ? now_ns_of(state.element) : std::nullopt};
}

void give(ProbeState& state, Block& block) {
  if (state.entry.tap().feeds_file()) await_room(state, block.samples);
  block.cue.moment = moment_of(state, state.entry.is_heard_elsewhere());
  state.entry.tap().write(block);
}

// An audio sink takes a buffer well before it plays it, and then shows where it has put it.
GstFlowReturn chain(GstPad* /*pad*/, GstObject* probe, GstBuffer* given) {
  ProbeState& state = state_of(probe);
  BufferPtr buffer(given);
  BufferPtr awaited;
  Block block;
  observe(state, [&] {
    if (gst_pad_check_reconfigure(state.source_pad) != FALSE || state.starting) {
      state.timeline.find_sink(state.source_pad);
    }
    if (std::exchange(state.starting, false)) {
      enter(state, GST_STATE_PAUSED);  // Its sink may have been linked late.
      state.read_ahead_left_ns = has_to_read_ahead(state) ? kReadAheadNs : 0;
    }
    block = state.cues.read(given, state.source_pad);
    const bool reads_ahead = state.read_ahead_left_ns > 0;
    // Any other sink may keep the buffer until it is due, and a long one outlasts the ring buffer.
    if (!reads_ahead && block.duration_ns <= kMostAwaitedNs && state.timeline.has_sink()) {
      return awaited.reset(gst_buffer_ref(given));
    }
    state.timeline.interrupt();
    give(state, block);
    if (!reads_ahead) return;
    state.read_ahead_left_ns -= block.duration_ns;
    state.read_ahead.push_back(std::move(buffer));
  });
  if (!buffer && state.read_ahead_left_ns > 0) return GST_FLOW_OK;
  GstFlowReturn flow = push_read_ahead(state);
  if (buffer && flow == GST_FLOW_OK) flow = gst_pad_push(state.source_pad, buffer.release());
  if (!awaited || flow != GST_FLOW_OK) return flow;
  observe(state, [&] {
    state.timeline.restamp(block.cue, block.duration_ns);
    give(state, block);
  });
  return flow;
}

void discard(ProbeState& state) {
  state.entry.tap().discard(state.playing ? now_ns_of(state.element) : std::nullopt);
}

/// The streaming thread has left.
void start_anew(ProbeState& state) {
  discard(state);
  state.entry.tap().set_ended(false);
  state.timeline = {};
  state.starting = true;
  state.read_ahead.clear();
}

void take_serialized_event(ProbeState& state, GstEvent* event) {
  Tap& tap = state.entry.tap();
  state.cues.add_event(event);
  if (event->type == GST_EVENT_CAPS) {
    state.timeline.interrupt();
    tap.set_shape(state.cues.shape());
  } else if (event->type == GST_EVENT_GAP) {
    if (const auto end_ns = state.cues.gap_end_ns(event)) tap.write_gap(*end_ns);
  } else if (event->type == GST_EVENT_SEGMENT || event->type == GST_EVENT_SEGMENT_DONE ||
             event->type == GST_EVENT_EOS) {
    tap.set_ended(event->type != GST_EVENT_SEGMENT);
  }
}

gboolean take_event(GstPad* pad, GstObject* probe, GstEvent* event) {
  GST_DEBUG_OBJECT(pad, "%" GST_PTR_FORMAT, event);
  ProbeState& state = state_of(probe);
  const bool is_serialized = pad == state.sink_pad && GST_EVENT_IS_SERIALIZED(event);
  observe(state, [&] {
    if (event->type == GST_EVENT_LATENCY) state.entry.tap().set_latency_ms(latency_ms_of(event));
    if (event->type == GST_EVENT_FLUSH_START) discard(state);
    if (event->type == GST_EVENT_FLUSH_STOP && is_serialized) start_anew(state);
    if (is_serialized) take_serialized_event(state, event);
  });
  if (is_serialized && !state.read_ahead.empty()) push_read_ahead(state);
  return gst_pad_event_default(pad, probe, event);
}

void set_playing(ProbeState& state, bool playing) {
  GST_INFO_OBJECT(state.element, "the probe %s", playing ? "plays" : "stops");
  state.playing = playing;
  state.entry.tap().set_paused(!playing, moment_of(state, true));
}

GstStateChangeReturn change_state(GstElement* probe, GstStateChange change) {
  ProbeState& state = state_of(probe);
  const GstState next = GST_STATE_TRANSITION_NEXT(change);
  const bool rises = next > GST_STATE_TRANSITION_CURRENT(change);
  observe(state, [&] {
    if (state.playing != (next == GST_STATE_PLAYING)) set_playing(state, next == GST_STATE_PLAYING);
    if (rises) enter(state, next);
  });
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_echo_cancel_probe_parent_class)->change_state(probe, change);
  if (rises || next > GST_STATE_READY) return result;
  observe(state, [&] {
    start_anew(state);
    state.entry.tap().forget_stream();
    state.warned = false;
    enter(state, next);
  });
  return result;
}

void finalize(GObject* probe) {
  std::destroy_at(&state_of(probe));
  G_OBJECT_CLASS(gst_echo_cancel_probe_parent_class)->finalize(probe);
}

GstPad* add_pad(GstElement* probe, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(probe, name), name);
  gst_pad_set_event_function(pad, take_event);
  if (GST_PAD_IS_SINK(pad)) gst_pad_set_chain_function(pad, chain);
  GST_PAD_SET_PROXY_CAPS(pad);
  GST_PAD_SET_PROXY_ALLOCATION(pad);
  gst_element_add_pad(probe, pad);
  return pad;
}

}  // namespace
}  // namespace echocancel::gst::probe

static void gst_echo_cancel_probe_class_init(GstEchoCancelProbeClass* klass) {
  namespace gst = echocancel::gst;
  G_OBJECT_CLASS(klass)->finalize = gst::probe::finalize;
  klass->parent.change_state = gst::probe::change_state;
  gst_element_class_set_static_metadata(&klass->parent, "Acoustic echo canceller's probe",
                                        "Filter/Analyzer/Audio",
                                        "Tells echocancel what the loudspeaker plays, and passes "
                                        "it on unchanged. Put one just before each audio sink",
                                        "The gst-echocancel authors");
  const gst::CapsPtr caps = gst::supported_caps();
  gst_element_class_add_pad_template(
      &klass->parent, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps.get()));
  gst_element_class_add_pad_template(
      &klass->parent, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps.get()));
}

static void gst_echo_cancel_probe_init(GstEchoCancelProbe* self) {
  namespace probe = echocancel::gst::probe;
  std::construct_at(&self->state, &self->parent);
  self->state.entry.tap().set_paused(true, {});
  self->state.sink_pad = probe::add_pad(&self->parent, "sink");
  self->state.source_pad = probe::add_pad(&self->parent, "src");
}
