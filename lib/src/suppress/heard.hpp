#pragma once

#include <span>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/echo_belief.hpp"
#include "echocancel/config.hpp"

namespace echocancel::suppress {

/// One frame of one microphone, after the linear stage.
struct HeardByOne {
  static HeardByOne of(dsp::ConstSpectrum mic, dsp::ConstSpectrum echo, dsp::ConstSpectrum error,
                       const dsp::FilterEvidence& filter) {
    return {mic, echo, error, filter.prediction.re != nullptr ? filter.prediction : echo};
  }

  dsp::ConstSpectrum mic{};
  /// The linear stage's estimate, and what that leaves of the microphone.
  dsp::ConstSpectrum echo{};
  dsp::ConstSpectrum error{};
  /// As in dsp::FilterEvidence, but never null.
  dsp::ConstSpectrum prediction{};
};

/// The microphones that share one set of gains. The network hears the mean of their powers.
using Heard = std::span<const HeardByOne>;

/// All microphones share their gains, which keeps a talker's place in the stereo image, unless
/// separation has given each talker a channel.
inline int mics_per_group(const Config& config) {
  return config.separation == Separation::kAuxIva ? 1 : config.mic_channels;
}

}  // namespace echocancel::suppress
