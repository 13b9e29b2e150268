#pragma once

#include "dsp/reference_view.hpp"

namespace echocancel::suppress {

/// Until an echo has been found, sound cannot tell it from a talker on a headset. Turn-taking can,
/// if a talker was heard before the reference's first word.
class FirstWord {
 public:
  /// `talker` is whether a voice was detected up to this frame.
  void update(const dsp::ReferenceView& reference, bool talker) {
    const bool before_reference = !reference.locked && reference.unlocked_seconds < kOnsetSeconds;
    talker_goes_on_ = talker && !reference.locked && (talker_goes_on_ || before_reference);
    if (talker && before_reference && !over_) hops_left_ = kMostHops;
    if (reference.locked && hops_left_ > 0) --hops_left_;
    if (reference.unlocked_seconds > kLatestEchoSeconds) hops_left_ = 0;
    over_ = over_ || (!before_reference && hops_left_ == 0);
    echo_due_ = hops_left_ > 0 && !before_reference && !talker_goes_on_;
  }

  /// Counts a frame that sounded like a voice while echo_due(), to bound what a talker can lose.
  void spend() { --hops_left_; }

  /// The talker began before the reference and has not paused, so this is no echo.
  [[nodiscard]] bool talker_goes_on() const { return talker_goes_on_; }
  /// The talker has finished and the reference has answered, so this is its echo.
  [[nodiscard]] bool echo_due() const { return echo_due_; }
  [[nodiscard]] bool over() const { return over_; }

 private:
  /// A voice detected this soon after the reference began was there before its echo.
  static constexpr float kOnsetSeconds = 0.03F;
  static constexpr float kLatestEchoSeconds = 1.4F;
  /// Long enough to lock, and for the filter and the network to catch up.
  static constexpr int kMostHops = 60;

  int hops_left_ = 0;
  bool over_ = false;
  bool talker_goes_on_ = false;
  bool echo_due_ = false;
};

}  // namespace echocancel::suppress
