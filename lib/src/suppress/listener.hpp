#pragma once

#include <span>

#include "dsp/exchange/reference_view.hpp"
#include "suppress/features.hpp"
#include "suppress/network.hpp"

namespace echocancel::suppress {

/// What the stages before the suppressor know of this frame.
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

/// Runs the network on the microphones that share their gains, and remembers a voice.
class Listener {
 public:
  Listener(const dsp::FrameFormat& format, int first_mic, int mics);

  /// `echo` is the linear stage's estimate. Writes what that leaves of its microphones to `errors`.
  Network::Output listen(const dsp::Frames& mic, const Context& context, const dsp::Spectra& echo,
                         dsp::Spectra& errors);

  /// Comes next, with the probability that is believed of that frame.
  void follow_voice(float probability);
  [[nodiscard]] float recent_voice() const { return recent_voice_; }
  /// Whether the gains are to act on that frame.
  [[nodiscard]] bool hears_echo(const dsp::EchoBelief& belief) const;

  [[nodiscard]] int first_mic() const { return first_mic_; }
  [[nodiscard]] int end_mic() const { return end_mic_; }

 private:
  int first_mic_;
  int end_mic_;
  float voice_probability_ = 0;
  float recent_voice_ = 0;
  FeatureExtractor features_;
  Network network_{};
};

}  // namespace echocancel::suppress
