#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "session/store.hpp"
#include "session/timing.hpp"

namespace echocancel::session {

/// Says where in the microphone's time a store's audio lies. Holes are silence.
class Runs {
 public:
  /// Audio of one shape with no hole in it. Its samples count at its own rate.
  struct Run {
    Shape shape{};
    std::int64_t start_sample = 0;
    std::int64_t end_sample = 0;
    /// Of its first value in the store.
    std::int64_t index = 0;

    [[nodiscard]] std::int64_t start_ns() const { return to_ns(start_sample, shape.rate_hz); }
    [[nodiscard]] std::int64_t end_ns() const { return to_ns(end_sample, shape.rate_hz); }
    /// What is left of it from this time on.
    [[nodiscard]] Run from(std::int64_t time_ns) const;
  };

  Runs() { runs_.reserve(kMostRuns + 1); }

  /// In order of time.
  [[nodiscard]] std::span<const Run> all() const { return runs_; }
  [[nodiscard]] bool full() const { return runs_.size() >= kMostRuns; }
  /// From here on, the playback has yet to come.
  [[nodiscard]] std::optional<std::int64_t> end_ns() const { return end_ns_; }

  /// Unless it is full. Where runs overlap, the earlier one stays.
  void append(Run run);
  void append_silence_until(std::int64_t time_ns);
  void cut_from(std::int64_t time_ns);
  /// Moves what lies from a time on. That takes the place of what it lands on.
  void move_from(std::int64_t time_ns, std::int64_t later_ns);
  void forget_before(std::int64_t time_ns);
  void clear();

  /// The time from which on the audio has changed since the last call, or else kForeverNs.
  std::int64_t take_changed_ns();

  /// Writes the audio of one shape over zeros in `values`. Returns false if they stay zeros.
  bool read(Store& store, Shape shape, std::int64_t start_sample, std::span<float> values) const;

 private:
  static constexpr std::size_t kMostRuns = 512;

  void note_change(std::int64_t time_ns);

  std::vector<Run> runs_;
  std::optional<std::int64_t> end_ns_;
  std::int64_t changed_ns_ = kForeverNs;
};

}  // namespace echocancel::session
