#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "echocancel/config.hpp"
#include "echocancel/event.hpp"
#include "echocancel/stats.hpp"

namespace echocancel {

class Source;
namespace suppress {
class Denoiser;
}

/// Sources are numbered from 0, and the first always exists.
inline constexpr int kMaxSources = 64;

/// A validated config with the memory it needs, made away from the audio thread for
/// Canceller::apply().
class PreparedConfig {
 public:
  /// Throws ConfigError or std::bad_alloc.
  ECHOCANCEL_API explicit PreparedConfig(const Config& config);
  ECHOCANCEL_API PreparedConfig(PreparedConfig&& other) noexcept;
  ECHOCANCEL_API PreparedConfig& operator=(PreparedConfig&& other) noexcept;
  ECHOCANCEL_API ~PreparedConfig();

 private:
  friend class Canceller;
  std::unique_ptr<Source> source_;
  std::unique_ptr<suppress::Denoiser> denoiser_;
  bool spent_ = false;
};

/// A streaming echo canceller, for one thread at a time. Only its constructor allocates.
///
/// Audio is interleaved float with full scale at 1. Counts and positions are in samples per
/// channel. Microphone and reference share one timeline, which starts at 0: the reference at
/// position n was played when the microphone's sample n was recorded. Reference that has not been
/// pushed when it is needed counts as silence, so the microphone never waits. NaN and infinity
/// count as 0.
///
/// Several sources may play at once, each with its own reference, delay and drift. One that is
/// silent has no effect on the output, and costs next to nothing. A call that names a source which
/// does not exist does nothing, and no reference is wanted for it.
class Canceller {
 public:
  /// Throws ConfigError or std::bad_alloc.
  ECHOCANCEL_API explicit Canceller(const Config& config);
  ECHOCANCEL_API Canceller(Canceller&& other) noexcept;
  ECHOCANCEL_API Canceller& operator=(Canceller&& other) noexcept;
  ECHOCANCEL_API ~Canceller();

  /// Appends reference at reference_position(), and returns the samples taken. That is all of
  /// them, unless the reference would run more than a second past reference_wanted(0).
  ECHOCANCEL_API std::size_t push_reference(std::span<const float> reference,
                                            int source = 0) noexcept;

  /// Moves reference_position(), in bounded time. Going forward leaves silence behind; going back
  /// discards what was pushed from there on. The position may be negative.
  ECHOCANCEL_API void seek_reference(std::int64_t position, int source = 0) noexcept;

  [[nodiscard]] ECHOCANCEL_API std::int64_t reference_position(int source = 0) const noexcept;

  /// The count of microphone samples processed so far.
  [[nodiscard]] ECHOCANCEL_API std::int64_t mic_position() const noexcept;

  /// The position up to which processing `mic_samples` more, at most 100 ms, may read the
  /// reference. If it is always pushed this far, the output does not depend on buffer sizes.
  [[nodiscard]] ECHOCANCEL_API std::int64_t reference_wanted(std::size_t mic_samples,
                                                             int source = 0) const noexcept;

  /// Cleans any number of samples. `out` lags `mic` by latency_samples(), and may be the same
  /// memory. While the reference is silent, it holds the microphone's samples bit for bit, unless
  /// noise suppression, the high-pass filter or gain control is on, or there is a separation.
  /// Returns false, having done nothing, unless both hold the same whole number of samples, `out`
  /// in output_channels().
  ECHOCANCEL_API bool process(std::span<const float> mic, std::span<float> out) noexcept;

  /// Under 20 ms, plus 50 for Algorithm::kNmf and 40 for Separation::kAuxIva.
  [[nodiscard]] ECHOCANCEL_API int latency_samples() const noexcept;

  /// Changes the config without a click or a lost sample. A new algorithm, parameter of one,
  /// domain, tail length or count of reference channels starts the filter afresh, and the last also
  /// drops the reference pushed so far. `prepared` is spent: it takes the memory that is no longer
  /// needed, to free it elsewhere. Returns false, having done nothing, if it is spent or has
  /// another rate, microphone count, separation or latency. Those take a new Canceller.
  ///
  /// Each source has its own config, and the first one's rules the stages that all share. A source
  /// under kMaxSources that does not exist is added, with its reference at mic_position().
  ECHOCANCEL_API bool apply(PreparedConfig& prepared, int source = 0) noexcept;

  /// A second place to expect the delay, such as the playback path's latency. It is clamped to the
  /// range of Config::delay_ms, and a new hint keeps a lock and the filter.
  ECHOCANCEL_API void set_delay_hint_ms(int delay_ms, int source = 0) noexcept;

  /// Whether the newest output holds a local talker's voice, as opposed to echo or noise. It
  /// bridges the gaps between words, and is false unless Config::voice_detection is set.
  [[nodiscard]] ECHOCANCEL_API bool voice_detected() const noexcept;

  /// Of the call. The reference is present if any source's is, and the rest of what belongs to one
  /// source is of that whose echo matters most just now.
  [[nodiscard]] ECHOCANCEL_API Stats stats() const noexcept;

  /// Of one source. The ERLE and the talker's gain are still the call's.
  [[nodiscard]] ECHOCANCEL_API Stats stats(int source) const noexcept;

  /// Takes the oldest event that is waiting. The newest 16 are kept, so ask after each process().
  ECHOCANCEL_API std::optional<Event> next_event() noexcept;

  [[nodiscard]] ECHOCANCEL_API const Config& config() const noexcept;

 private:
  struct Stream;
  std::unique_ptr<Stream> stream_;
};

}  // namespace echocancel
