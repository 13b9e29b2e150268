#include "live_call.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

namespace echocancel::test {
namespace {

constexpr std::size_t kStepSamples = kRateHz / 50;

/// A step takes so little time that a build of a millisecond would last for many.
void await_builds() {
  // Under Wine, `self` would be its server.
  const char* const given = g_getenv("PROCESS_FOLDER");
  const std::filesystem::path process = given != nullptr ? given : "/proc/self";
  for (const auto& thread : std::filesystem::directory_iterator(process / "task")) {
    const auto is_building = [&] {
      std::string id;
      std::string name;
      std::string state;
      std::ifstream(thread.path() / "stat") >> id >> name >> state;
      return name == "(echocancel-work)" && state != "S";
    };
    while (is_building()) std::this_thread::yield();
  }
}

}  // namespace

LiveCall::LiveCall(bool with_reference) : rig_({.with_reference = with_reference, .live = true}) {}

GstClockTime LiveCall::now_ns() const { return heard_.size() * GST_SECOND / kRateHz; }

void LiveCall::hear(SignalView mic, SignalView far) {
  for (std::size_t done = 0; done < mic.size(); done += kStepSamples) {
    const std::size_t samples = std::min(kStepSamples, mic.size() - done);
    if (!far.empty()) {
      reference_script.audio(far.subspan(done, samples));
      send_reference();
    }
    step(mic.subspan(done, samples));
  }
}

void LiveCall::hear(const Call& call, double start_s, double end_s) {
  hear(part(call.mic[0], start_s, end_s), part(call.reference[0], start_s, end_s));
}

Call LiveCall::learn_room() {
  Call call = noise_call(2);
  hear(call, 0, 2);
  return call;
}

void LiveCall::assert_room_is_known(const Call& call) {
  hear(call, 0, 0.6);
  assert_cancelling();
}

void LiveCall::step(SignalView mic) {
  await_builds();
  heard_.insert(heard_.end(), mic.begin(), mic.end());
  fail_unless_equals_int(Rig::play(rig_.mic(), mic_script.buffer_sizes({mic.size()}).audio(mic)),
                         GST_FLOW_OK);
  mic_script.clear();
  // A serialized query returns once all before it has been handled.
  gst_pad_peer_query(rig_.mic(), gst::QueryPtr(gst_query_new_drain()).get());
  const Signal out = rig_.wait_for_bytes(0).samples();
  output_.insert(output_.end(), out.begin(), out.end());
  const GstClockTime latency_ns = rig_.latency_ns();
  fail_unless(latency_ns <= (20 + most_hold_back_ms) * GST_MSECOND);
  const GstClockTime due_ns =
      most_hold_back_ms == 0 ? latency_ns : (20 + most_hold_back_ms) * GST_MSECOND;
  fail_unless(output_.size() + due_ns * kRateHz / GST_SECOND >= heard_.size());
}

void LiveCall::send_reference() {
  fail_unless_equals_int(Rig::play(rig_.reference(), reference_script), GST_FLOW_OK);
  reference_script.clear();
}

void LiveCall::set_latency(GstClockTime latency_ns) {
  gst_pad_push_event(rig_.sink(), gst_event_new_latency(latency_ns));
}

void LiveCall::assert_cancelling() const {
  assert_cancelled(heard().first(output_.size()), output_);
}

void LiveCall::assert_untouched() const {
  fail_unless(same_bits(output(), heard().first(output_.size())));
}

}  // namespace echocancel::test
