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

/// The element is live when the microphone is.
Pace pace_of(GstAggregator* aggregator);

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
  void found_live();
  void note_latency_property();

 private:
  using Lock = std::unique_lock<std::mutex>;

  /// What is known of the pace. It may turn live during a wait.
  struct PaceCheck {
    int live_answers;
    Pace pace;
  };

  [[nodiscard]] PaceCheck check_pace() const;
  [[nodiscard]] bool is_live(PaceCheck check) const;
  void tell_pace(PaceCheck check);
  void finish_mic(Lock& lock, PaceCheck check);
  bool await_reference(std::uint64_t seen_changes);
  void push_output(Lock& lock, bool split);
  void push_event(EventPtr event);

  GstAggregator* const aggregator_;
  GstPad* const mic_pad_;
  Settings& settings_;
  Reporter& reporter_;
  CancellerEntry& entry_;
  const std::shared_ptr<Meeting> meeting_ = std::make_shared<Meeting>();
  DownstreamFlow flow_;
  /// Counts the latency queries that were answered "live".
  std::atomic<int> live_answers_ = 0;
  /// A copy, since reading a property takes a lock that the whole process shares.
  std::atomic<std::int64_t> latency_property_ns_ = 0;
  std::atomic<bool> told_live_ = false;
  std::atomic<bool> mic_flushing_ = false;
  /// Keeps the lockstep and the tap in agreement. Their locks are taken under it.
  std::mutex ending_mutex_;

  // Only for the thread that adds the microphone's buffers.
  bool told_pace_ = false;
  GstClockTime latency_ns_ = 0;
  std::int64_t allowance_ns_ = 0;  // The `latency` property, as this buffer found it.
  std::vector<Output> outputs_;    // Kept only for its memory.

  // Guards the fields below. No reference's thread takes it, and it is never held while waiting,
  // pushing, querying or posting. The meeting's lock and the settings' are taken under it.
  std::mutex mutex_;
  std::shared_ptr<Listener> listener_;
  std::optional<MicStream> mic_;
};

}  // namespace echocancel::gst
