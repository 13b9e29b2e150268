#pragma once

#include <span>

#include "dsp/echo_belief.hpp"
#include "dsp/rows.hpp"

namespace echocancel::suppress {

/// One frame of one microphone, after the linear stage.
struct HeardByOne {
  static HeardByOne of(dsp::ConstSpectrum mic, dsp::ConstSpectrum echo,
                       const dsp::FilterEvidence& filter) {
    return {mic, echo, filter.prediction.re != nullptr ? filter.prediction : echo};
  }

  dsp::ConstSpectrum mic{};
  /// The linear stage's estimate.
  dsp::ConstSpectrum echo{};
  /// As in dsp::FilterEvidence, but never null.
  dsp::ConstSpectrum prediction{};
};

/// The microphones that share one set of gains. The network hears the mean of their powers.
using Heard = std::span<const HeardByOne>;

}  // namespace echocancel::suppress
