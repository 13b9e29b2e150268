#pragma once

#include <thread>

#include "fixtures.hpp"

namespace echocancel::test {

/// A live element on a test clock, fed step by step, so that no result depends on scheduling.
/// Each step fails unless its output comes within the reported latency, with the clock standing.
class LiveCall {
 public:
  explicit LiveCall(bool with_reference = true);

  [[nodiscard]] Rig& rig() { return rig_; }
  [[nodiscard]] GstClockTime now_ns() const;
  [[nodiscard]] SignalView heard() const { return heard_; }
  [[nodiscard]] SignalView output() const { return output_; }

  /// Lets time pass while the microphone hears `mic`. `far` arrives in step with it.
  void hear(SignalView mic, SignalView far = {});
  /// The same for part of a mono call at kRateHz.
  void hear(const Call& call, double start_s, double end_s);

  /// Sends what has been added to the script, and fails unless the element takes it.
  void send_reference();
  /// Announces the pipeline's latency, as a sink does.
  void set_latency(GstClockTime latency_ns);

  /// Checks the last half second.
  void assert_cancelling() const;
  void assert_untouched() const;

  Script mic_script;
  Script reference_script;

 private:
  void step(SignalView mic);

  gst::ObjectPtr<GstClock> clock_;
  Rig rig_;
  Signal heard_;
  Signal output_;
  std::jthread waker_;
};

}  // namespace echocancel::test
