#pragma once

#include <gst/base/gstaggregator.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>

#include "common/handles.hpp"
#include "common/settings.hpp"
#include "element/downstream_flow.hpp"
#include "element/lockstep.hpp"
#include "element/reporter.hpp"
#include "mic/mic_stream.hpp"
#include "reference/probe_follower.hpp"
#include "reference/reference_input.hpp"

namespace echocancel::gst {

Pace pace_of(GstAggregator* aggregator);

/// Where the microphone's thread and the reference's meet. When live, neither waits for the other.
/// Otherwise they keep within a second of each other, so that no reference is missed.
class Streaming {
 public:
  Streaming(GstAggregator* aggregator, Settings& settings, Reporter& reporter, ProbeInbox& inbox);

  /// Forgets the call. The pads are inactive.
  void restart();

  // For the element's thread, or the microphone's while that is idle. Both push what is ready.
  void add_mic_buffer(BufferPtr buffer);
  void add_mic_event(EventPtr event);

  // For the reference's thread. With `live`, it is taken for live whatever the microphone is.
  GstFlowReturn add_reference(const ReferenceChunk& chunk, bool live);
  void add_reference_event(GstEvent* event);

  // For any thread.
  DownstreamFlow& flow() { return flow_; }
  DumpWriter& dump() { return dump_; }
  /// It is live and follows a probe, so it waits for nothing, and `latency` asks for no queue.
  [[nodiscard]] bool is_plain_filter() const {
    return follows_live_probe_ && latency_property_ns_ == 0;
  }
  /// Until it is stopped, the element's thread drops the microphone's audio, and waits for nothing.
  void start_mic_flush();
  void stop_mic_flush();
  void set_reference_requested(bool requested);
  void set_reference_active(bool active);
  void found_live();
  void note_pause();
  void note_latency_property();
  void begin_seek(guint32 seqnum);
  /// Returns false if the reference has had the seek already.
  bool pass_seek_to_reference();
  void end_seek(SeekOutcome outcome);

 private:
  using Lock = std::unique_lock<std::mutex>;

  /// What is known of the pace. It may turn live during a wait.
  struct PaceCheck {
    int live_answers;
    Pace pace;
  };

  [[nodiscard]] PaceCheck check_pace() const;
  [[nodiscard]] bool is_live(PaceCheck check) const;
  template <class Edit>
  void change(const Edit& edit);
  template <class Edit>
  void change_locked(const Edit& edit);
  void follow_probe(const TimeBase& time_base, std::int64_t mic_ns);
  void finish_mic(Lock& lock, PaceCheck check);
  void push_output(Lock& lock, bool split);
  void push_event(EventPtr event);
  void warn_of_dump_failure();

  GstAggregator* const aggregator_;
  Settings& settings_;
  Reporter& reporter_;
  ProbeInbox& inbox_;
  DownstreamFlow flow_;
  DumpWriter dump_;
  /// Counts the latency queries that were answered "live".
  std::atomic<int> live_answers_ = 0;
  /// A copy, since reading a property takes a lock that the whole process shares.
  std::atomic<std::int64_t> latency_property_ns_ = 0;
  std::atomic<bool> follows_live_probe_ = false;
  // Only for the thread that adds the microphone's buffers.
  GstClockTime latency_ns_ = 0;
  std::int64_t allowance_ns_ = 0;  // The `latency` property, as this buffer found it.
  // These two are kept only for their memory.
  std::deque<ProbeMessage> probe_messages_;
  std::vector<Output> outputs_;

  // Guards the fields below. It is never held while pushing, querying or posting.
  std::mutex mutex_;
  std::condition_variable changed_;
  ReferenceInput reference_;
  ProbeFollower probe_;
  std::optional<MicStream> mic_;
  Lockstep lockstep_;
  bool mic_flushing_ = false;
  bool reference_flushing_ = false;
};

}  // namespace echocancel::gst
