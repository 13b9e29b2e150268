#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "echocancel/config.hpp"
#include "echocancel/event.hpp"
#include "echocancel/stats.hpp"

namespace echocancel::duplex {

/// When playback starts again, its echo comes at a slightly different delay. Until the canceller
/// has found that, it takes the echo for a talker. Whoever places the reference knows when this may
/// happen, and has the output kept at the room's level for that moment.
class OnsetGuard {
 public:
  OnsetGuard(int rate_hz, int channels) : rate_hz_(rate_hz), channels_(channels) {}

  /// Playback starts again at this position, which takes the place of any later ones.
  void expect_onset(std::int64_t position);
  /// Playback starts again with the next sample. A talker who is already speaking is spared.
  void guard_now();
  void note(const Event& event);

  /// Takes the microphone's audio before it is cleaned. With it, the guard ends as soon as the echo
  /// turns out to be cancelled as it was.
  void hear(std::span<const float> mic);

  /// Takes the output for the microphone's audio from `position` on. Returns whether it is
  /// guarding.
  bool process(std::int64_t position, std::span<float> values, const Config& config,
               const Stats& stats);

 private:
  /// Power without the offset and the rumble, which the canceller leaves in.
  struct Meter {
    std::array<float, kMaxChannels> rumble{};
    double energy = 0;
  };

  [[nodiscard]] std::int64_t samples_in(double duration_s) const;
  void measure(std::span<const float> values, Meter& meter) const;
  bool take_onsets_until(std::int64_t position);
  void end_window();

  int rate_hz_;
  int channels_;
  /// Of the window so far. Windows keep the judgement from depending on the size of blocks.
  Meter mic_;
  Meter out_;
  std::int64_t window_samples_ = 0;

  /// Rising. A reference that runs ahead may announce the next before the last has come.
  std::array<std::int64_t, 64> onset_positions_{};
  std::ptrdiff_t onset_count_ = 0;
  double room_power_ = 1;
  std::int64_t quiet_samples_ = 0;
  /// How much was loud since the last pause.
  std::int64_t talk_samples_ = 0;
  std::int64_t samples_left_ = 0;
  std::int64_t loud_samples_left_ = 0;
  std::int64_t cancelled_samples_ = 0;
  float gain_ = 1;
};

}  // namespace echocancel::duplex
