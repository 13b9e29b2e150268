#pragma once

#include <gst/base/gstaggregator.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "common/handles.hpp"
#include "common/running_time.hpp"
#include "element/downstream_flow.hpp"
#include "element/meeting.hpp"
#include "element/reporter.hpp"
#include "element/settings.hpp"
#include "mic/mic_stream.hpp"
#include "reference/directory.hpp"

namespace echocancel::gst {

/// A call's microphone, from the pad to downstream. When live, it waits for no reference and none
/// waits for it. Otherwise they keep together, so that no reference is missed.
class Streaming {
 public:
  Streaming(GstAggregator* aggregator, GstPad* mic_pad, Settings& settings, Reporter& reporter,
            CancellerEntry& entry);

  // The pads are inactive.
  void start_call();
  void end_call();

  // For the element's thread, or the microphone's while that is idle. Both push what is ready.
  void add_mic_buffer(BufferPtr buffer);
  void add_mic_event(EventPtr event);

  /// For the `ref` pad's thread. Waits until there is room for more. With `live`, it is taken for
  /// live whatever the microphone is.
  GstFlowReturn await_room_for_reference(bool live);

  // For any thread.
  DownstreamFlow& flow() { return flow_; }
  Meeting& meeting() { return *meeting_; }
  /// Edits the lockstep, and tells the session whether `ref` is still to be waited for.
  void change_lockstep(const std::function<void(Lockstep&)>& edit);
  /// It is live and hears probes, so it waits for nothing, and `latency` asks for no queue.
  [[nodiscard]] bool is_plain_filter() const {
    return told_live_ && entry_.hears_probe() && latency_property_ns_ == 0;
  }
  [[nodiscard]] std::int64_t latency_property_ns() const { return latency_property_ns_; }
  /// Until it is stopped, the element's thread drops the microphone's audio, and waits for nothing.
  void start_mic_flush();
  void stop_mic_flush();
  /// The element is live when the microphone is. This asks, unless it is known to be.
  bool is_live();
  /// A latency query has been answered.
  void follow_latency();
  void note_latency_property();

 private:
  void tell_pace(bool live);
  /// Null between calls.
  MicStream* mic();
  /// Gives the canceller its next step of reference, and waits for a file's. False on a flush.
  bool await_reference();
  void push_output(bool split);
  void push_event(EventPtr event);

  GstAggregator* const aggregator_;
  GstPad* const mic_pad_;
  Settings& settings_;
  Reporter& reporter_;
  CancellerEntry& entry_;
  const std::shared_ptr<Meeting> meeting_ = std::make_shared<Meeting>();
  DownstreamFlow flow_;
  std::atomic<bool> live_ = false;
  /// A copy, since reading a property takes a lock that the whole process shares.
  std::atomic<std::int64_t> latency_property_ns_ = 0;
  std::atomic<bool> told_live_ = false;
  std::atomic<bool> mic_flushing_ = false;
  std::atomic<bool> mic_has_flushed_ = false;
  /// Keeps the lockstep and the tap in agreement. Their locks are taken under it.
  std::mutex ending_mutex_;

  // Only for the thread that adds the microphone's buffers.
  bool told_pace_ = false;
  GstClockTime latency_ns_ = 0;
  std::vector<Output> outputs_;  // Kept only for its memory.
  std::shared_ptr<Listener> listener_;
  std::optional<MicStream> mic_;
};

}  // namespace echocancel::gst
