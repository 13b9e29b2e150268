// Connects two webrtcbin peers on this machine. Where one signals the other directly, a real
// application sends a message.
#pragma once

#define GST_USE_UNSTABLE_API
#include <glib-unix.h>
#include <gst/gst.h>
#include <gst/webrtc/webrtc.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <string>

namespace peers {

inline std::string voice() {
  return " audioconvert ! audioresample ! audio/x-raw,format=S16LE,rate=16000,channels=1 ";
}

inline std::string send() {
  return " opusenc ! rtpopuspay ! application/x-rtp,media=audio,encoding-name=OPUS,payload=96 !"
         " valve name=gate drop=true drop-mode=forward-sticky-events !"
         " webrtcbin name=webrtc bundle-policy=max-bundle ";
}

inline std::string receive() { return " webrtc. ! rtpopusdepay ! opusdec plc=true !" + voice(); }

inline std::string far_end() {
  return "filesrc name=say ! wavparse !" + voice() + "! clocksync !" + send() + receive() +
         "! wavenc ! filesink name=heard async=false buffer-mode=unbuffered";
}

struct Peer {
  GstElement* pipeline = nullptr;
  GstElement* webrtc = nullptr;
  Peer* other = nullptr;
  /// Of the two, how many know what they will send. They count in one of the two.
  gint ready_peers = 0;
};

[[noreturn]] inline void fail(const char* reason) {
  g_printerr("%s: %s\n", g_get_prgname(), reason);
  std::_Exit(EXIT_FAILURE);
}

/// Gives the offer or answer that `author` made to both peers.
inline void share_description(const Peer& author, GstPromise* promise, const char* kind) {
  const GstStructure* reply = gst_promise_get_reply(promise);
  GstWebRTCSessionDescription* description = nullptr;
  if (reply == nullptr ||
      !gst_structure_get(reply, kind, GST_TYPE_WEBRTC_SESSION_DESCRIPTION, &description, nullptr)) {
    fail("negotiation failed");
  }
  g_signal_emit_by_name(author.other->webrtc, "set-remote-description", description, nullptr);
  g_signal_emit_by_name(author.webrtc, "set-local-description", description, nullptr);
  gst_webrtc_session_description_free(description);
  gst_promise_unref(promise);
}

inline void on_answer(GstPromise* promise, gpointer callee) {
  share_description(*static_cast<Peer*>(callee), promise, "answer");
}

inline void on_offer(GstPromise* promise, gpointer data) {
  const Peer& caller = *static_cast<Peer*>(data);
  share_description(caller, promise, "offer");
  g_signal_emit_by_name(caller.other->webrtc, "create-answer", nullptr,
                        gst_promise_new_with_change_func(on_answer, caller.other, nullptr));
}

/// A peer asks for negotiation once it knows what it will send. An answer made before that would
/// only receive, so the call waits for both.
inline void on_negotiation_needed(GstElement* /*webrtc*/, Peer* peer) {
  if (g_atomic_int_add(&std::min(peer, peer->other)->ready_peers, 1) != 1) return;
  g_signal_emit_by_name(peer->webrtc, "create-offer", nullptr,
                        gst_promise_new_with_change_func(on_offer, peer, nullptr));
}

inline void on_ice_candidate(GstElement* /*webrtc*/, guint line, const char* candidate,
                             Peer* peer) {
  g_signal_emit_by_name(peer->other->webrtc, "add-ice-candidate", line, candidate);
}

/// Audio kept while connecting would arrive in a burst. The jitter buffer takes that for clock
/// skew, and its corrections make the loudspeaker skip for many seconds.
inline void on_connection_state(GstElement* webrtc, GParamSpec* /*property*/, Peer* peer) {
  GstWebRTCPeerConnectionState state = GST_WEBRTC_PEER_CONNECTION_STATE_NEW;
  g_object_get(webrtc, "connection-state", &state, nullptr);
  if (state == GST_WEBRTC_PEER_CONNECTION_STATE_CONNECTED) {
    gst_child_proxy_set(GST_CHILD_PROXY(peer->pipeline), "gate::drop", FALSE, nullptr);
  }
}

inline gboolean on_message(GstBus* /*bus*/, GstMessage* message, gpointer pipeline) {
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY) {
    // The jitter buffer appears after the pipeline has started, and adds to its latency.
    gst_bin_recalculate_latency(GST_BIN(pipeline));
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    GError* error = nullptr;
    gst_message_parse_error(message, &error, nullptr);
    fail(error->message);
  }
  return G_SOURCE_CONTINUE;
}

/// Leave this out to call another machine.
inline void keep_to_loopback(GstElement* webrtc) {
  GObject* ice = nullptr;
  GObject* nice_agent = nullptr;
  gboolean added = FALSE;
  g_object_get(webrtc, "ice-agent", &ice, nullptr);
  g_object_get(ice, "agent", &nice_agent, nullptr);
  if (nice_agent == nullptr) fail("cannot turn UPnP off");
  g_object_set(nice_agent, "upnp", FALSE, "ice-tcp", FALSE, nullptr);
  g_signal_emit_by_name(ice, "add-local-ip-address", "127.0.0.1", &added);
  if (!added) fail("cannot keep ICE to 127.0.0.1");
  g_object_unref(nice_agent);
  g_object_unref(ice);
}

inline GstElement* launch(const std::string& description) {
  GError* error = nullptr;
  GstElement* pipeline = gst_parse_launch(description.c_str(), &error);
  if (error != nullptr) fail(error->message);
  gst_bus_add_watch(GST_ELEMENT_BUS(pipeline), on_message, pipeline);
  return pipeline;
}

inline void end(GstElement* pipeline) {
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_bus_remove_watch(GST_ELEMENT_BUS(pipeline));
  gst_object_unref(pipeline);
}

inline void build(Peer& peer, const std::string& description) {
  peer.pipeline = launch(description);
  peer.webrtc = gst_bin_get_by_name(GST_BIN(peer.pipeline), "webrtc");
  keep_to_loopback(peer.webrtc);
  g_signal_connect(peer.webrtc, "on-negotiation-needed", G_CALLBACK(on_negotiation_needed), &peer);
  g_signal_connect(peer.webrtc, "on-ice-candidate", G_CALLBACK(on_ice_candidate), &peer);
  g_signal_connect(peer.webrtc, "notify::connection-state", G_CALLBACK(on_connection_state), &peer);
}

/// Our pipeline and the far end's, connected for as long as this lives. The far end says one file,
/// and records what it hears in another.
class Connection {
 public:
  Connection(const std::string& near_end, const char* say_file, const char* heard_file) {
    build(near_, near_end);
    build(far_, far_end());
    gst_child_proxy_set(GST_CHILD_PROXY(far_.pipeline), "say::location", say_file,
                        "heard::location", heard_file, nullptr);
    for (const Peer* peer : {&near_, &far_})
      gst_element_set_state(peer->pipeline, GST_STATE_PLAYING);
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() {
    for (const Peer* peer : {&near_, &far_}) end(peer->pipeline);
    for (const Peer* peer : {&near_, &far_}) gst_object_unref(peer->webrtc);
  }

  [[nodiscard]] GstElement* near_end() const { return near_.pipeline; }

 private:
  Peer near_{.other = &far_};
  Peer far_{.other = &near_};
};

inline void run_until_interrupted() {
  GMainLoop* loop = g_main_loop_new(nullptr, FALSE);
  const GSourceFunc quit = [](gpointer running) -> gboolean {
    g_main_loop_quit(static_cast<GMainLoop*>(running));
    return G_SOURCE_CONTINUE;
  };
  g_unix_signal_add(SIGINT, quit, loop);
  g_main_loop_run(loop);
  g_main_loop_unref(loop);
}

}  // namespace peers
