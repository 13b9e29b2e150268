#pragma once

#include <algorithm>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/signal/erle_meter.hpp"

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
      awaited_hops_ = kAwaitedHops;
      patience_ = kPatience;
    }
    const bool awaited = awaited_hops_ > 0;
    // The filter removes nothing of an echo that has moved, so the gain from before is kept.
    echo_gain_ = awaited ? dsp::max(echo_gain_, echo_gain) : echo_gain;
    const float expected = awaited ? echo_gain_ * resumed.energy : 0;
    const bool could_be_echo = energies.mic < kEchoGainSpread * expected;
    listen_for_talker(energies, could_be_echo);

    belief.frame_cancelled = energies.left < dsp::kProvenErrorShare * energies.mic;
    belief.surprised =
        belief.cancelled && energies.left > std::max({0.5F * energies.mic, least_sound(),
                                                      dsp::kProvenErrorShare * ringing_});
    belief.seeks_shift = kEchoGainSpread * expected > least_sound();
    if (belief.seeks_shift) await(energies, expected, belief);
    belief.may_have_moved = belief.seeks_shift && awaited_hops_ > 0 && could_be_echo &&
                            patience_ > 0 && talk_hops_ < kLeastTalkHops;
  }

 private:
  /// A wireless loudspeaker may sleep through the first second.
  static constexpr int kAwaitedHops = 150;
  /// Frames that are taken for the echo with no proof. One that fits no delay counts as several.
  static constexpr int kPatience = 25;
  static constexpr int kPatiencePerMisfit = 4;
  /// Rumble and hum are cancelled at many delays, and have less weight.
  static constexpr float kLeastProvingWeight = 0.2F;
  static constexpr int kHopsOfProof = 2;
  /// One sound's echo may be this much louder or fainter than the mean gain makes it.
  static constexpr float kEchoGainSpread = 100;

  /// 6 dB a second.
  static constexpr float kFloorRise = 1.014F;
  static constexpr float kLeastFloor = 1e-6F;
  static constexpr float kSoundOverFloor = 30;
  /// 60 dB a second.
  static constexpr float kRingingKept = 0.87F;
  /// A shorter sound may be a click. A talker goes on after a shorter pause.
  static constexpr int kLeastTalkHops = 3;
  static constexpr int kTalkPauseHops = 25;

  [[nodiscard]] float least_sound() const { return kSoundOverFloor * floor_; }

  void await(const dsp::FrameEnergies& energies, float expected, const dsp::EchoBelief& belief) {
    const dsp::ResumedPlayback& resumed = belief.delay.resumed;
    const bool cancelled = belief.frame_cancelled;
    if (energies.mic > least_sound()) {
      const bool proves =
          cancelled && resumed.echo_due && belief.delay.weight > kLeastProvingWeight;
      cancelled_hops_ = proves ? cancelled_hops_ + 1 : 0;
    }
    if (!cancelled && energies.left > dsp::max(least_sound(), expected / kEchoGainSpread)) {
      patience_ -= resumed.fits ? 1 : kPatiencePerMisfit;
    }
    const bool found = resumed.stayed && belief.located && belief.path_heard == belief.holds_path;
    awaited_hops_ = found || cancelled_hops_ >= kHopsOfProof ? 0 : awaited_hops_ - 1;
  }

  void listen_for_talker(const dsp::FrameEnergies& energies, bool could_be_echo) {
    floor_ = dsp::max(dsp::min(kFloorRise * floor_, energies.left), kLeastFloor);
    ringing_ = dsp::max(kRingingKept * ringing_, energies.removed);
    if (!could_be_echo && energies.left > dsp::max(least_sound(), ringing_)) {
      talk_hops_ = std::min(talk_hops_ + 1, kLeastTalkHops);
      hops_since_talk_ = 0;
    } else if (talk_hops_ > 0 && ++hops_since_talk_ > kTalkPauseHops) {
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
  // Energies: the least that the filter has lately left, and the most that it has removed.
  float floor_ = 1e30F;
  float ringing_ = 0;
};

}  // namespace echocancel
