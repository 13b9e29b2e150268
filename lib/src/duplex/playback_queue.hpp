#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>

#include "duplex/audio_view.hpp"

namespace echocancel::duplex {

/// Takes the reference from one thread to another, and neither ever waits. An index counts the
/// samples that were written before it.
class PlaybackQueue {
 public:
  /// What the writer has done so far.
  struct State {
    std::int64_t discarded = 0;
    std::int64_t written = 0;
    /// When the first of the samples came that the last look() did not see.
    std::int64_t arrival_ns = 0;
  };

  PlaybackQueue(int channels, std::int64_t capacity_samples);

  [[nodiscard]] int channels() const { return channels_; }

  /// For the writer. Takes all, or else nothing and returns false.
  bool write(const AudioView& audio, std::size_t samples, std::int64_t now_ns);

  /// For any thread. Gives up all that has been written, and frees its room at once.
  void discard();

  /// For the reader.
  State look();
  void read(std::int64_t index, std::span<float> values) const;
  void release_until(std::int64_t index) { released_ = index; }

 private:
  template <class Value, class Copy>
  void each_value(std::int64_t index, std::span<Value> values, const Copy& copy) const;

  int channels_;
  std::int64_t capacity_samples_;
  /// Left uninitialised, so that it takes no memory until it is used. Its values are accessed
  /// atomically, since the writer may reuse discarded ones that are just being read.
  std::unique_ptr<float[]> ring_;
  std::atomic<std::int64_t> written_ = 0;
  std::atomic<std::int64_t> arrival_ns_ = 0;
  std::atomic<std::int64_t> discarded_ = 0;
  std::atomic<std::int64_t> seen_ = 0;
  std::atomic<std::int64_t> released_ = 0;
};

}  // namespace echocancel::duplex
