#pragma once

#include <algorithm>
#include <utility>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "tuning/chain.hpp"

namespace echocancel {

/// The part of EchoState that knows whether the delay has outlasted a break in the playback. A
/// player that starts again may do so at another delay, and its echo would pass for a talker.
class Resumption {
 public:
  /// For each frame. `echo_gain` is the echo's energy over the reference's.
  void weigh(const dsp::FrameEnergies& energies, float echo_gain, dsp::EchoBelief& belief) {
    const dsp::ResumedPlayback& resumed = belief.delay.resumed;
    if (resumed.just_now) cancelled_hops_ = 0;
    if (resumed.just_now && belief.located && awaited_hops_ == 0) {
      awaited_hops_ = tuning::kAwaitedHops;
      patience_ = tuning::kMostFittingHops;
    }
    const bool awaited = awaited_hops_ > 0;
    // The filter removes nothing of an echo that has moved, so the gain from before is kept.
    echo_gain_ = awaited ? dsp::max(echo_gain_, echo_gain) : echo_gain;
    const float expected = awaited ? echo_gain_ * resumed.energy : 0;
    // An echo shows that it fits only in its second or third frame.
    const bool is_onset = energies.left > tuning::kEchoOnsetRatio * left_peak_;
    left_peak_ =
        dsp::max(tuning::kRingingKept * left_peak_, std::exchange(last_left_, energies.left));
    const bool could_be_echo =
        energies.mic < tuning::kEchoGainSpread * expected && (resumed.fits || is_onset);
    listen_for_talker(energies, could_be_echo);

    belief.surprised =
        belief.cancelled && energies.left > std::max({0.5F * energies.mic, least_sound(),
                                                      tuning::kRingingLeftShare * ringing_});
    belief.seeks_shift = tuning::kEchoGainSpread * expected > least_sound();
    if (belief.seeks_shift) await(energies, belief);
    belief.may_have_moved = belief.seeks_shift && awaited_hops_ > 0 && could_be_echo &&
                            patience_ > 0 && talk_hops_ < tuning::kLeastTalkHops;
  }

 private:
  [[nodiscard]] float least_sound() const { return tuning::kSoundOverFloor * floor_; }

  void await(const dsp::FrameEnergies& energies, const dsp::EchoBelief& belief) {
    const dsp::ResumedPlayback& resumed = belief.delay.resumed;
    const bool cancelled = belief.frame_cancelled;
    if (energies.mic > least_sound()) {
      const bool proves =
          cancelled && resumed.echo_due && belief.delay.weight > tuning::kLeastProvingWeight;
      cancelled_hops_ = proves ? cancelled_hops_ + 1 : 0;
    }
    if (!cancelled && resumed.fits) --patience_;
    const bool found = resumed.stayed && belief.located && belief.path_heard == belief.holds_path;
    awaited_hops_ = found || cancelled_hops_ >= tuning::kHopsOfProof ? 0 : awaited_hops_ - 1;
  }

  void listen_for_talker(const dsp::FrameEnergies& energies, bool could_be_echo) {
    floor_ =
        dsp::max(dsp::min(tuning::kLeftFloorRise * floor_, energies.left), tuning::kLeastLeftFloor);
    ringing_ = dsp::max(tuning::kRingingKept * ringing_, energies.removed);
    if (!could_be_echo && energies.left > dsp::max(least_sound(), ringing_)) {
      talk_hops_ = std::min(talk_hops_ + 1, tuning::kLeastTalkHops);
      hops_since_talk_ = 0;
    } else if (talk_hops_ > 0 && ++hops_since_talk_ > tuning::kTalkPauseHops) {
      talk_hops_ = 0;
    }
  }

  /// Frames of playback for which the echo is still awaited.
  int awaited_hops_ = 0;
  int patience_ = 0;
  int cancelled_hops_ = 0;
  float echo_gain_ = 0;
  /// Frames of a sound that was no echo, and the frames since the last of them.
  int talk_hops_ = 0;
  int hops_since_talk_ = 0;
  // Energies: the least and most that the filter has lately left, and the most that it has removed.
  float floor_ = 1e30F;
  float left_peak_ = 0;
  float last_left_ = 0;
  float ringing_ = 0;
};

}  // namespace echocancel
