#pragma once

#include <span>
#include <vector>

#include "echocancel/canceller.hpp"
#include "session/audio_view.hpp"

namespace echocancel::pipewire {

/// Each cycle that the microphone misses leaves the module's copy of the playback later, until that
/// comes after its own echo. Nothing tells the engine. So while no echo is heard, a small canceller
/// listens for one in a delayed microphone. If it is there, the microphone is delayed from then on.
class MicDelay {
 public:
  explicit MicDelay(const Config& config);

  /// The most that pass() takes at once.
  [[nodiscard]] std::size_t step_samples() const { return step_samples_; }

  /// Returns the microphone that is to be cleaned. `stats` are those of the call.
  session::AudioView pass(const session::AudioView& mic, const session::AudioView& reference,
                          std::size_t samples, const Stats& stats) noexcept;

 private:
  bool hears_early_echo(const session::AudioView& reference, std::span<const float> delayed);

  std::size_t step_samples_;
  Canceller scout_;
  std::vector<float> line_;
  std::size_t oldest_ = 0;
  std::vector<float> delayed_;
  std::vector<float> scratch_;
  /// For how long the playback has sounded with no echo removed.
  std::size_t missing_samples_ = 0;
  bool delays_ = false;
};

}  // namespace echocancel::pipewire
