#pragma once

#include "echocancel/config.hpp"
#include "suppress/comfort_noise.hpp"
#include "suppress/listener.hpp"
#include "suppress/voice_detector.hpp"

namespace echocancel::suppress {

/// What noise suppression leaves at the least, or 1 if it is off.
float least_noise_gain(const Config& config);

/// Removes the echo that the filter has left, by the network's gains, and gives word of the talker.
class Suppressor {
 public:
  explicit Suppressor(const Config& config);

  /// `removed` comes as the linear stage's echo estimate, and gains all else that has to go.
  void process(const Config& config, const dsp::Frames& mic, const Context& context,
               dsp::Spectra& removed);

  [[nodiscard]] bool voice_detected() const { return voice_.detected(); }
  /// Of the last frame alone.
  [[nodiscard]] float voice_probability() const { return voice_probability_; }
  /// For each bin of the last frame, from 0 to 1: the gain that would keep only the talker. It is
  /// kept up only where microphones are separated, but then whatever the config asks to remove.
  [[nodiscard]] dsp::Scratch talker_gains(int channel) const;

  /// What the last frame's errors were multiplied by.
  [[nodiscard]] const BinValues& echo_gains(int channel) const {
    return group_of(channel).echo_gains;
  }

 private:
  /// Microphones that share their gains.
  struct Group {
    Listener listener;
    /// How much echo suppression applies, from 0 to 1.
    float engaged = 0;
    BinValues echo_gains{};
    BinValues talker_gains{};
  };

  [[nodiscard]] const Group& group_of(int channel) const {
    return groups_[channel / groups_[0].listener.end_mic()];
  }
  void spare_beam(float array_gain, BinValues& gains) const;
  void apply(const Config& config, Group& group, const dsp::Frames& mic,
             const Network::Output& output, const Context& context, dsp::Spectra& removed);
  void suppress(const Config& config, Group& group, const dsp::Frames& mic, const Context& context,
                dsp::Spectra& removed);

  dsp::FrameFormat format_;
  dsp::Buffer<Group> groups_;
  dsp::Buffer<ComfortNoise> comfort_noises_;
  float voice_probability_ = 0;
  VoiceDetector voice_;
  int idle_hops_ = 0;
  dsp::Spectra errors_;
};

}  // namespace echocancel::suppress
