#pragma once

#include <gst/gst.h>

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "reference/cue_reader.hpp"
#include "session/session.hpp"

namespace echocancel::gst {

/// A canceller's call, as those who feed it see it. It may outlast the element.
struct Listener {
  session::Session session{session::Session::steady_time_ns, session::Planner::Builder::kChore};
  ObjectPtr<GstPad> mic_pad;
  /// Tells a microphone that waits for a file that more has come.
  std::function<void()> wake;
};

/// One source of one call, for as long as this lives.
class Link {
 public:
  explicit Link(std::shared_ptr<Listener> listener);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  [[nodiscard]] Listener& listener() const { return *listener_; }
  [[nodiscard]] session::Source& source() const { return *source_; }
  /// Builds no stage. Throws ConfigError.
  void set_shape(session::Shape shape) const {
    listener_->session.planner().set_shape(source_, shape);
  }

 private:
  std::shared_ptr<Listener> listener_;
  std::shared_ptr<session::Source> source_;
};

/// Gives what passes the `ref` pad or a probe to each call that listens. Thread-safe.
class Tap {
 public:
  /// Throws ConfigError.
  void add_link(const std::shared_ptr<Link>& link);
  void remove_link(const std::shared_ptr<Link>& link);

  // For the streaming thread. The first two throw FormatError or ConfigError.
  void set_shape(session::Shape shape);
  void write(const Block& block);
  void write_gap(std::int64_t end_ns);
  /// As of the last write.
  [[nodiscard]] bool feeds_file() const { return feeds_file_; }
  /// Whether a file's microphone is so far behind that more would push its reference out. Also
  /// gives how far those microphones have got, as a number that only tells when they move.
  [[nodiscard]] std::optional<std::int64_t> progress_if_full(std::size_t samples) const;

  /// Drops what has not been played by this time.
  void discard(std::optional<std::int64_t> now_ns = std::nullopt);
  void set_paused(bool paused, const session::Moment& moment);
  void set_ended(bool ended);
  void set_latency_ms(int latency_ms);
  /// The pad has stopped, and its next stream may have other caps and another latency.
  void forget_stream();
  [[nodiscard]] std::vector<ObjectPtr<GstPad>> mic_pads() const;

 private:
  template <class Action>
  void for_each_source(const Action& action);

  std::atomic<bool> feeds_file_ = false;

  // Guards the fields below, and makes one writer of all who come here. No capture takes it. A
  // planner's lock is taken under it for a new shape, and the lockstep's to wake a file.
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<Link>> links_;
  std::optional<session::Shape> shape_;
  bool paused_ = false;
  bool ended_ = false;
  int latency_ms_ = 0;
};

}  // namespace echocancel::gst
