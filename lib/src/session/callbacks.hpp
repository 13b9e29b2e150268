#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <string>

#include "session/dump_file.hpp"
#include "session/session.hpp"

namespace echocancel::session {

/// A Session as audio callbacks use it, for C, Python and PipeWire: the microphone has no times,
/// and sources go by number. Each source is for one thread at a time, discard_playback() and
/// open_source() are for any, and all else is for one other.
class Callbacks {
 public:
  struct Options {
    /// Of every source. 0 is the microphone's.
    int reference_rate_hz = 0;
    /// Empty for no dump.
    std::string dump_location{};
    Pace pace = Pace::kLive;
  };

  /// Source 0 is open from the start. Throws ConfigError, DumpError or std::bad_alloc.
  Callbacks(const Config& config, const Options& options,
            Session::Clock clock = Session::steady_time_ns);

  /// Allocates, unless it is open already. Throws as the constructor does.
  void open_source(int number);
  [[nodiscard]] bool is_open(int number) const noexcept;

  /// For an open source. Returns false, having taken nothing, if it would run too far ahead.
  bool playback(const AudioView& reference, std::size_t samples, int number = 0) noexcept;
  /// Of one source, or else of all.
  void discard_playback(std::optional<int> number = std::nullopt) noexcept;
  /// Of Pace::kFile: silence follows what source 0 has been given.
  void end_playback() noexcept { sources_[0].load()->ended = true; }
  void capture(const AudioView& mic, const AudioView& out, std::size_t samples,
               const std::function<void()>& after_step = {}) noexcept {
    session_->capture(mic, out, samples, after_step);
  }

  /// Both directions over the same time. Returns false, having done nothing, if their rates differ.
  bool process(const AudioView& mic, const AudioView& reference, const AudioView& out,
               std::size_t samples) noexcept;

  /// These two allocate. If they throw, as the constructor may, nothing has changed. A new rate or
  /// channel count for the reference must not meet a call from another thread.
  void reconfigure(const Config& config, const Options& options);
  void reset();

  [[nodiscard]] const Canceller& canceller() const { return session_->canceller(); }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] Config config() const { return session_->planner().config(); }
  [[nodiscard]] int mic_channels() const { return mic_channels_; }
  [[nodiscard]] int out_channels() const { return out_channels_; }
  [[nodiscard]] int reference_channels() const { return shape_.channels; }
  /// Null if there is none.
  [[nodiscard]] const Dump* dump() const { return dump_.get(); }
  /// The dump's status if that has changed since the last call, which allocates, or else nothing.
  Dump::Status take_dump_news();

 private:
  std::shared_ptr<Source> new_source(Shape shape);

  std::unique_ptr<Session> session_;
  Options options_;
  int mic_channels_;
  int out_channels_;
  Shape shape_;
  std::shared_ptr<Dump> dump_;
  int dump_status_number_ = 0;
  std::array<std::atomic<Source*>, kMaxSources> sources_{};

  std::mutex opening_mutex_;  // Guards the field below.
  std::array<std::shared_ptr<Source>, kMaxSources> owned_;
};

}  // namespace echocancel::session
