#pragma once

#include <array>
#include <atomic>
#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <vector>

#include "echocancel/canceller.hpp"
#include "session/chore.hpp"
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

    bool operator==(const Feed&) const = default;
  };

  std::vector<std::shared_ptr<Source>> sources;
  /// By the canceller's number for each.
  std::vector<Feed> feeds;
  /// For each rate other than the microphone's that a source has had.
  std::map<int, std::shared_ptr<Resampler>> resamplers;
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

/// Builds and frees all that a session needs, so that the capture only has to swap it in.
/// Thread-safe. If a call throws a ConfigError, nothing has changed.
class Planner {
 public:
  /// Who builds for a source that comes, goes or changes. With kChore, an audio thread may make
  /// those calls, and the source is heard a moment later. All else is built by its caller.
  enum class Builder : std::uint8_t { kCaller, kChore };

  explicit Planner(Builder builder);

  [[nodiscard]] Config config() const;
  /// Throws ConfigError. With `afresh`, the canceller forgets the call.
  void configure(const Config& config, bool afresh = false);
  /// Whether the capture would have to start a new canceller for it.
  [[nodiscard]] bool needs_new_canceller(const Config& config) const;

  /// No shape that it is given has more values in a second than `largest`.
  std::shared_ptr<Source> open_source(Shape largest = {kMaxSampleRateHz, kMaxChannels});
  /// For the source's writer, before audio of a new shape. Throws ConfigError, or what kept
  /// the chore from building.
  void set_shape(const std::shared_ptr<Source>& source, Shape shape);
  /// What it has not yet played is dropped.
  void close_source(const std::shared_ptr<Source>& source);

  /// Null ends the dump.
  void set_dump(std::shared_ptr<Dump> dump);

  /// Waits until all that the sources have asked for is built.
  void await_chore() const {
    if (chore_) chore_->await();
  }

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
  /// What has been asked for.
  struct Wish {
    /// It has no rate until there is a canceller.
    Config config;
    /// Without resamplers.
    Plan plan;
    std::set<int> source_rates_hz;
  };

  template <class Edit>
  void change_sources(const Edit& edit);
  /// Builds what the wish needs and the capture lacks.
  void build(const std::optional<Config>& new_config, bool afresh = false);
  void hand_over(Change change);

  mutable std::mutex mutex_;  // Guards the fields below. Nothing is built or freed under it.
  Wish wish_;
  std::exception_ptr failure_;
  std::atomic<bool> has_failure_ = false;

  std::mutex build_mutex_;  // Guards the fields below. The other two locks are taken under it.
  /// Of each of the canceller's sources.
  std::array<int, kMaxSources> built_channels_{};
  std::map<int, std::shared_ptr<Resampler>> built_resamplers_;

  std::mutex change_mutex_;  // Guards the fields below, and is held only to move them.
  Change change_;
  std::atomic<bool> change_due_ = false;

  /// Last, so that it stops first.
  std::optional<Chore> chore_;
};

}  // namespace echocancel::session
