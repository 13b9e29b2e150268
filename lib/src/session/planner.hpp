#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "echocancel/canceller.hpp"
#include "session/dump.hpp"
#include "session/resampler.hpp"
#include "session/source.hpp"

namespace echocancel::session {

/// What the capture works with.
struct Plan {
  /// One of the canceller's sources. It hears a Source's audio of one channel count.
  struct Feed {
    /// Null while it is idle. Its filter is then kept for the next.
    std::shared_ptr<Source> source;
    int channels = 0;
  };

  std::vector<std::shared_ptr<Source>> sources;
  /// By the canceller's number for each.
  std::vector<Feed> feeds;
  /// For each rate other than the microphone's that a source has had.
  std::vector<std::shared_ptr<Resampler>> resamplers;
  std::shared_ptr<Dump> dump;
};

/// What the capture has yet to take over. It leaves here what it no longer needs.
struct Change {
  Plan plan;
  /// For a new rate, count of microphones or latency.
  std::unique_ptr<Canceller> canceller{};
  /// By the canceller's number for the source.
  std::map<int, PreparedConfig> prepared{};
};

/// Builds and frees all that a session needs on the thread that asks for it, so that the capture
/// only has to swap it in. Thread-safe. If a call throws, nothing has changed.
class Planner {
 public:
  [[nodiscard]] Config config() const;
  /// Throws ConfigError. With `afresh`, the canceller forgets the call.
  void configure(const Config& config, bool afresh = false);
  /// Whether the capture would have to start a new canceller for it.
  [[nodiscard]] bool needs_new_canceller(const Config& config) const;

  /// No shape that it is given has more values in a second than `largest`.
  std::shared_ptr<Source> open_source(Shape largest = {kMaxSampleRateHz, kMaxChannels});
  /// For the source's writer, before audio of a new shape. Throws ConfigError.
  void set_shape(const std::shared_ptr<Source>& source, Shape shape);
  /// What it has not yet played is dropped.
  void close_source(const std::shared_ptr<Source>& source);

  /// Null ends the dump.
  void set_dump(std::shared_ptr<Dump> dump);

  /// For the capture's thread. Calls `take(Change&)` if there is one, and that returns whether it
  /// has taken it. Unless it `may_wait`, a change that is just being handed over is left for later.
  template <class Take>
  void offer_change(bool may_wait, const Take& take) {
    if (!change_due_) return;
    std::unique_lock lock(change_mutex_, std::defer_lock);
    may_wait ? lock.lock() : static_cast<void>(lock.try_lock());
    if (lock && change_due_ && take(change_)) change_due_ = false;
  }

 private:
  [[nodiscard]] bool is_new_canceller(const Config& config) const;
  void hand_over(Change change);

  mutable std::mutex mutex_;  // Guards the fields below. Only change_mutex_ is taken under it.
  /// It has no rate until there is a canceller.
  Config config_;
  Plan plan_;
  std::set<int> source_rates_hz_;

  std::mutex change_mutex_;  // Guards the fields below, and is held only to move them.
  Change change_;
  std::atomic<bool> change_due_ = false;
};

}  // namespace echocancel::session
