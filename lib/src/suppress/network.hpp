#pragma once

#include <array>

#include "suppress/bands.hpp"
#include "suppress/weights.hpp"

namespace echocancel::suppress {

/// The recurrent network for one microphone. lib/training/model.py is its twin.
class Network {
 public:
  struct Output {
    /// Gains from 0 to 1 that keep all but the echo, and that keep only the talker.
    BinValues without_echo{};
    BinValues talker_only{};
    float voice_probability = 0;
  };

  const Output& run(const Features& features);

 private:
  void update_state(const float* input);

  alignas(64) std::array<float, kState> state_{};
  Output output_;
};

}  // namespace echocancel::suppress
