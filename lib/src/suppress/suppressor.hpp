#pragma once

#include <optional>
#include <span>

#include "dsp/exchange/reference_view.hpp"
#include "echocancel/config.hpp"
#include "suppress/comfort_noise.hpp"
#include "suppress/features.hpp"
#include "suppress/network.hpp"
#include "suppress/voice_detector.hpp"

namespace echocancel::suppress {

/// Removes the echo that the filter has left, by the network's gains, and gives word of the talker.
class Suppressor {
 public:
  /// What the stages before it know of this frame.
  struct Context {
    const dsp::ReferenceView& reference;
    const dsp::EchoBelief& belief;
    /// For each microphone.
    std::span<const dsp::FilterEvidence> filter;
    /// Null, or the most that the gains may be.
    const Network::Output* advice = nullptr;
    /// How many times a beamformer has lowered the power of all but the talker.
    float array_gain = 1;
  };

  explicit Suppressor(const Config& config);

  /// `removed` comes as the linear stage's echo estimate, and gains all else that has to go.
  void process(const Config& config, const dsp::Frames& mic, const Context& context,
               dsp::Spectra& removed);

  /// Stands in for process() where another suppressor is to act, and gives the gains for that one's
  /// Context. It gives none if it would let the frame pass. The microphones are not separated.
  std::optional<Network::Output> advise(const dsp::Frames& mic, const Context& context,
                                        const dsp::Spectra& echo, bool echo_is_likely);

  [[nodiscard]] bool voice_detected() const { return voice_.detected(); }
  /// Of the last frame alone.
  [[nodiscard]] float voice_probability() const { return voice_probability_; }
  /// For each bin of the last frame, from 0 to 1: the gain that would keep only the talker. It is
  /// kept up only where microphones are separated, but then whatever the config asks to remove.
  [[nodiscard]] dsp::Scratch talker_gains(int channel) const;

 private:
  /// Microphones that share their gains.
  struct Group {
    int first_mic;
    int mics;
    FeatureExtractor features;
    Network network{};
    /// How much echo suppression applies, from 0 to 1.
    float engaged = 0;
    float recent_voice = 0;
    BinValues talker_gains{};
    /// The network would take an echo that has moved for a talker, so it is not asked.
    bool takes_all_for_echo = false;
  };

  Network::Output listen(Group& group, const dsp::Frames& mic, const Context& context,
                         const dsp::Spectra& echo) const;
  static bool is_echo(const Group& group, const dsp::EchoBelief& belief, float voice_probability);
  void spare_beam(float array_gain, BinValues& gains) const;
  void apply(const Config& config, const Group& group, const dsp::Frames& mic,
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
