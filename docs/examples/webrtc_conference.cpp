// A webrtcbin conference on this machine, until Ctrl-C. We are a speakerphone on the default
// loudspeaker and microphone. Each participant joins and leaves at a given second, says one file
// and records what they hear in another.
//
// One pipeline cleans the microphone. Each participant gets a pipeline with a player of its own,
// and the canceller hears its probe for as long as that plays.
#include <list>
#include <mutex>
#include <optional>
#include <set>

#include "webrtc_peers.hpp"

namespace {

constexpr const char* kCaps = "audio/x-raw,format=S16LE,layout=interleaved,rate=16000,channels=1";

/// The appsrc of each participant who is to hear us.
struct Listeners {
  std::mutex mutex;
  std::set<GstElement*> sources;
};

struct Participant {
  Participant(Listeners& listeners, const char* say_file, const char* heard_file)
      : listeners(listeners), say_file(say_file), heard_file(heard_file) {}

  Listeners& listeners;
  const char* say_file;
  const char* heard_file;
  std::optional<peers::Connection> connection;
  GstElement* source = nullptr;
};

void on_clean_audio(GstElement* /*sink*/, GstBuffer* buffer, GstPad* /*pad*/,
                    Listeners* listeners) {
  const std::scoped_lock lock(listeners->mutex);
  for (GstElement* source : listeners->sources) {
    // Each pipeline has a running time of its own, so its appsrc stamps the audio anew.
    GstBuffer* copy = gst_buffer_copy(buffer);
    copy->pts = copy->dts = GST_CLOCK_TIME_NONE;
    GstFlowReturn flow = GST_FLOW_OK;
    g_signal_emit_by_name(source, "push-buffer", copy, &flow);
    gst_buffer_unref(copy);
  }
}

gboolean join(gpointer data) {
  Participant& who = *static_cast<Participant*>(data);
  const peers::Connection& connection = who.connection.emplace(
      std::string("appsrc name=us is-live=true format=time do-timestamp=true caps=") + kCaps +
          " !" + peers::send() + peers::receive() + "! echocancelprobe ! pulsesink",
      who.say_file, who.heard_file);
  who.source = gst_bin_get_by_name(GST_BIN(connection.near_end()), "us");
  const std::scoped_lock lock(who.listeners.mutex);
  who.listeners.sources.insert(who.source);
  g_print("%s joins\n", who.say_file);
  return G_SOURCE_REMOVE;
}

gboolean leave(gpointer data) {
  Participant& who = *static_cast<Participant*>(data);
  if (!who.connection) return G_SOURCE_REMOVE;
  {
    const std::scoped_lock lock(who.listeners.mutex);
    who.listeners.sources.erase(who.source);
  }
  gst_object_unref(who.source);
  who.connection.reset();
  g_print("%s leaves\n", who.say_file);
  return G_SOURCE_REMOVE;
}

guint milliseconds_in(const char* seconds) {
  return static_cast<guint>(1000 * g_ascii_strtod(seconds, nullptr));
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc < 5 || argc % 4 != 1) {
    peers::fail("the arguments are SAY.wav HEARD.wav JOIN_S LEAVE_S for each participant");
  }
  Listeners listeners;
  std::list<Participant> participants;
  for (char** given = argv + 1; given < argv + argc; given += 4) {
    Participant& who = participants.emplace_back(listeners, given[0], given[1]);
    g_timeout_add(milliseconds_in(given[2]), join, &who);
    g_timeout_add(milliseconds_in(given[3]), leave, &who);
  }

  GstElement* microphone =
      peers::launch(std::string("pulsesrc ! ") + kCaps +
                    " ! echocancel ! fakesink name=clean signal-handoffs=true");
  GstElement* clean = gst_bin_get_by_name(GST_BIN(microphone), "clean");
  g_signal_connect(clean, "handoff", G_CALLBACK(on_clean_audio), &listeners);
  gst_object_unref(clean);
  gst_element_set_state(microphone, GST_STATE_PLAYING);
  peers::run_until_interrupted();

  for (Participant& who : participants) leave(&who);
  peers::end(microphone);
  return EXIT_SUCCESS;
}
