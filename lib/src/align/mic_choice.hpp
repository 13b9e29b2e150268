#pragma once

#include <array>
#include <optional>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/signal/voice_band.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"
#include "tuning/align.hpp"

namespace echocancel::align {

/// All microphones share a clock and a bulk delay, so the search hears one for them all. Some may
/// hear no echo: an empty socket, or a talker's own microphone. So they take turns until one does.
class MicChoice {
 public:
  /// Nothing, if all are muted. `last` is what the search made of the last frame.
  std::optional<int> choose(const dsp::Frames& mic, const dsp::DelayEvidence& last, bool located) {
    const int channels = mic.channels();
    if (channels > 1) use_up_turn(mic, last, located);
    for (int tried = 0; tried < channels; ++tried) {
      const int channel = (channel_ + (turn_left_ > 0 ? 0 : 1) + tried) % channels;
      if (mic.newest_power(channel) <= dsp::kMutedPower) continue;
      if (channel != channel_ || turn_left_ <= 0) turn_left_ = tuning::kMicTurnHops;
      has_heard_echo_ = has_heard_echo_ && channel == channel_;
      return channel_ = channel;
    }
    return std::nullopt;
  }

 private:
  void use_up_turn(const dsp::Frames& mic, const dsp::DelayEvidence& last, bool located) {
    bool own_sounds = false;
    bool any_sounds = false;
    for (int channel = 0; channel < mic.channels(); ++channel) {
      const float energy = dsp::voice_energy(mic.spectrum(channel));
      float& noise = noises_[channel];
      noise = noise > 0 ? dsp::min(tuning::kNoiseFloorRise * noise, energy) : energy;
      if (energy <= tuning::kMicSoundOverNoise * noise) continue;
      any_sounds = true;
      own_sounds = own_sounds || channel == channel_;
    }
    // Remembered paths are those to this microphone, so it stays for as long as it hears anything.
    has_heard_echo_ = has_heard_echo_ || (located && last.found);
    if (has_heard_echo_ ? own_sounds || last.match > tuning::kSureMatch : last.has_candidate) {
      turn_left_ = tuning::kMicTurnHops;
    } else if (any_sounds && !own_sounds) {
      turn_left_ -= has_heard_echo_ ? tuning::kDullMicPaceAfterEcho : tuning::kDullMicPace;
    } else if (last.reference_sounds && !has_heard_echo_) {
      --turn_left_;
    }
  }

  int channel_ = 0;
  float turn_left_ = tuning::kMicTurnHops;
  bool has_heard_echo_ = false;
  std::array<float, kMaxChannels> noises_{};
};

}  // namespace echocancel::align
