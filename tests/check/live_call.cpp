#include "live_call.hpp"

#include <gst/check/gsttestclock.h>

#include <algorithm>
#include <chrono>

namespace echocancel::test {
namespace {

constexpr std::size_t kStepSamples = kRateHz / 50;

// A test clock holds even a wait that is already due, until it is told to let it go.
void wake_due_waits(const std::stop_token& stop, GstTestClock* clock) {
  while (!stop.stop_requested()) {
    if (GstClockID id = gst_test_clock_process_next_clock_id(clock)) {
      gst_clock_id_unref(id);
    }
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
}

}  // namespace

LiveCall::LiveCall(bool with_reference)
    : clock_(gst_test_clock_new()),
      rig_({.with_reference = with_reference, .live = true, .clock = clock_.get()}),
      waker_(wake_due_waits, GST_TEST_CLOCK(clock_.get())) {}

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

void LiveCall::step(SignalView mic) {
  heard_.insert(heard_.end(), mic.begin(), mic.end());
  gst_test_clock_set_time(GST_TEST_CLOCK(clock_.get()), now_ns());
  fail_unless_equals_int(Rig::play(rig_.mic(), mic_script.buffer_sizes({mic.size()}).audio(mic)),
                         GST_FLOW_OK);
  mic_script.clear();
  // The first output shows that the caps, which set the latency, have been taken.
  Signal out = rig_.wait_for_bytes(1).samples();
  const GstClockTime latency_ns = rig_.latency_ns();
  fail_unless(latency_ns <= 20 * GST_MSECOND);
  const std::size_t due_samples = heard_.size() - latency_ns * kRateHz / GST_SECOND;
  output_.insert(output_.end(), out.begin(), out.end());
  while (output_.size() < due_samples) {
    out = rig_.wait_for_bytes(1).samples();
    output_.insert(output_.end(), out.begin(), out.end());
  }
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
