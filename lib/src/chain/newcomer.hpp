#pragma once

#include <optional>

#include "suppress/suppressor.hpp"
#include "tuning/chain.hpp"

namespace echocancel {

/// Suppresses a source's first sound as at the start of a call. The call's suppressor has learnt
/// that the filters leave little echo, and would take a new one for a talker. So a network that has
/// heard nothing else listens to this source alone, and sets a limit to its gains.
class Newcomer {
 public:
  using Advice = std::optional<suppress::Network::Output>;

  explicit Newcomer(const Config& config)
      : listener_(dsp::FrameFormat(config.sample_rate_hz), 0, config.mic_channels),
        errors_(config.mic_channels, dsp::FrameFormat(config.sample_rate_hz).bins) {}

  /// Comes in each frame.
  void follow(const dsp::EchoBelief& belief) {
    if (belief.located && is_new()) located_weight_ += belief.delay.weight;
  }

  /// May come next, and lowers `advice`. `others` is what is known of the other sources' echo.
  void advise(const dsp::Frames& mic, suppress::Context context, const dsp::Spectra& echo,
              EchoPresence others, Advice& advice) {
    const dsp::EchoBelief& belief = context.belief;
    if (!is_new() || !belief.delay.within_reach) return;
    if (belief.presence == EchoPresence::kAbsent && !belief.suspected) return;
    if (advice) context.advice = &*advice;
    // Most players share a loudspeaker, or a headset.
    const bool is_likely = others == EchoPresence::kPresent &&
                           belief.presence == EchoPresence::kUnknown && belief.suspected;
    const suppress::Network::Output own = listener_.listen(mic, context, echo, errors_);
    listener_.follow_voice(own.voice_probability);
    if (!is_likely && !listener_.hears_echo(belief)) return;
    if (others != EchoPresence::kAbsent || belief.located) advice = own;
  }

 private:
  [[nodiscard]] bool is_new() const { return located_weight_ < tuning::kNewcomerWeight; }

  suppress::Listener listener_;
  dsp::Spectra errors_;
  float located_weight_ = 0;
};

}  // namespace echocancel
