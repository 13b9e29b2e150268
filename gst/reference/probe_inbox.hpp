// How probes reach cancellers. They find each other by name, and neither holds on to the other, so
// either may be destroyed at any time. One lock for the whole process guards all of it.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "reference/reference_chunk.hpp"

namespace echocancel::gst {

/// The name that GStreamer gives the first probe of a process.
inline constexpr const char* kDefaultProbeName = "echocancelprobe0";

/// What an element's running time is counted by. The pointers are only ever compared.
struct TimeBase {
  const void* pipeline = nullptr;
  const void* clock = nullptr;
  GstClockTime base_time_ns = 0;

  bool operator==(const TimeBase&) const = default;
};

TimeBase time_base_of(GstElement* element);

struct ProbeMessage {
  /// A run is a stretch of playing with no pause or flush in it. Later runs have higher numbers.
  std::uint64_t run = 0;
  TimeBase time_base;
  /// The probe's running time when it sent this. Nothing if it has no clock.
  std::optional<std::int64_t> now_ns;
  int latency_ms = 0;
  /// Null when the run has stopped short.
  std::shared_ptr<const ReferenceChunk> chunk;
};

/// A probe's presence under its name, for as long as this lives.
class ProbePost {
 public:
  explicit ProbePost(std::string name);
  ProbePost(const ProbePost&) = delete;
  ProbePost& operator=(const ProbePost&) = delete;
  ~ProbePost();

  /// To every open inbox of that name. It does not wait for them.
  void send(const ProbeMessage& message) const;

 private:
  std::string name_;
};

/// Where a canceller's messages wait for its own thread.
class ProbeInbox {
 public:
  ProbeInbox();
  ProbeInbox(const ProbeInbox&) = delete;
  ProbeInbox& operator=(const ProbeInbox&) = delete;
  ~ProbeInbox();

  [[nodiscard]] std::string probe_name() const;
  void set_probe_name(std::string name);
  /// It takes messages while the canceller is started and has no `ref` pad.
  void set_started(bool started);
  void set_has_reference_pad(bool has_pad);

  /// "ref-pad", "probe" or "missing-probe".
  [[nodiscard]] const char* reference_source() const;
  /// Replaces `messages`, and keeps their memory.
  void take(std::deque<ProbeMessage>& messages);

 private:
  friend class ProbePost;

  void add(const ProbeMessage& message);
  void clear();

  std::string probe_name_ = kDefaultProbeName;
  bool started_ = false;
  bool has_reference_pad_ = false;
  std::deque<ProbeMessage> messages_;
  std::int64_t queued_ns_ = 0;
};

}  // namespace echocancel::gst
