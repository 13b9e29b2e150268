#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/sample_converter.hpp"

namespace echocancel::gst {

/// When playback starts again, its echo comes at a slightly different delay. Until the library has
/// found that, it takes the echo for a talker. The element knows when this may happen, and keeps
/// the output at the room's level for that moment.
class OnsetGuard {
 public:
  explicit OnsetGuard(Shape shape);

  /// Playback starts again at this position, which takes the place of any later ones.
  void expect_onset(std::int64_t position);
  /// Playback starts again with the next sample. A talker who is already speaking is spared.
  void guard_now();
  /// The library has found the new delay.
  void delay_found();

  /// Takes the output for the microphone's audio from `position` on. `echo_due` is whether an echo
  /// is known, and is to be suppressed. Returns whether it is guarding.
  bool process(std::int64_t position, std::span<float> values, bool echo_due);

 private:
  [[nodiscard]] std::int64_t samples_in(double duration_s) const;
  double mean_power(std::span<const float> values);
  void follow_room(double power, std::int64_t samples);

  Shape shape_;
  std::vector<float> rumble_;
  /// Rising. A reference that runs ahead may announce the next before the last has come.
  std::vector<std::int64_t> onset_positions_;
  double room_power_ = 1;
  std::int64_t quiet_samples_ = 0;
  /// How much was loud since the last pause.
  std::int64_t talk_samples_ = 0;
  std::int64_t samples_left_ = 0;
  std::int64_t loud_samples_left_ = 0;
  float gain_ = 1;
};

}  // namespace echocancel::gst
