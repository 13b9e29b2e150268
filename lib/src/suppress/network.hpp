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

  Output run(const Features& features);

 private:
  void update_state(const Features& features);

  Quantised<kState> state_;
  alignas(64) std::array<float, kState> cells_{};
  alignas(64) std::array<float, std::size_t{kBandState} * kBands> band_states_{};
};

}  // namespace echocancel::suppress
