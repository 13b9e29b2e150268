#pragma once

#include "suppress/bands.hpp"
#include "suppress/weights.hpp"

namespace echocancel::suppress {

/// The recurrent network for one microphone.
class Network {
 public:
  struct Output {
    /// Gains from 0 to 1 that keep all but the echo, and that keep only the talker.
    BinValues without_echo{};
    BinValues talker_only{};
    float voice_probability = 0;
  };

  Output run(const Features& features, const Weights& weights = kWeights);

 private:
  NetworkState state_;
};

/// Of one gain, band by band, from its row of logits.
BandValues cube_roots(const float* logits);

/// From a hop of Logits::voice.
float voice_logit(const float* logits);

}  // namespace echocancel::suppress
