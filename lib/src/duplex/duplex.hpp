#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "duplex/audio_view.hpp"
#include "duplex/onset_guard.hpp"
#include "duplex/reference_feed.hpp"
#include "echocancel/canceller.hpp"

namespace echocancel::duplex {

/// A Canceller as audio callbacks need it, for the C API, Python and PipeWire. playback() is for
/// one thread, discard_playback() for any, and all else for one other.
class Duplex {
 public:
  /// Gives nanoseconds. One that stands still makes the output depend on the calls alone.
  using Clock = std::function<std::int64_t()>;
  static std::int64_t steady_time_ns();

  /// A reference rate of 0 is the microphone's. Throws ConfigError or std::bad_alloc.
  explicit Duplex(const Config& config, int reference_rate_hz = 0, Clock clock = steady_time_ns);

  /// Returns false, having taken nothing, if it would run too far ahead of capture().
  bool playback(const AudioView& reference, std::size_t samples) noexcept;
  void discard_playback() noexcept { feed_->queue().discard(); }
  void capture(const AudioView& mic, const AudioView& out, std::size_t samples) noexcept;

  /// Both directions over the same time. Returns false, having done nothing, if their rates differ.
  bool process(const AudioView& mic, const AudioView& reference, const AudioView& out,
               std::size_t samples) noexcept;

  /// These two allocate. If they throw, as the constructor may, nothing has changed. A new rate or
  /// channel count for the reference must not meet a call from another thread.
  void reconfigure(const Config& config, int reference_rate_hz);
  void reset();

  [[nodiscard]] const Canceller& canceller() const { return canceller_; }
  [[nodiscard]] bool voice_detected() const { return !guarding_ && canceller_.voice_detected(); }
  [[nodiscard]] int mic_channels() const { return mic_channels_; }
  [[nodiscard]] int reference_channels() const { return feed_->queue().channels(); }
  [[nodiscard]] int reference_rate_hz() const { return feed_->rate_hz(); }

 private:
  [[nodiscard]] std::size_t piece_samples(std::size_t samples_left) const;

  Canceller canceller_;
  int mic_channels_;
  Clock clock_;
  std::unique_ptr<ReferenceFeed> feed_;
  OnsetGuard guard_;
  bool guarding_ = false;
  std::vector<float> floats_;
};

}  // namespace echocancel::duplex
