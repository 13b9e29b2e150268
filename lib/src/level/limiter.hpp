#pragma once

#include "dsp/buffers/rows.hpp"

namespace echocancel::level {

/// Holds every sample under a ceiling. It looks ahead only within the hop, so it adds no latency.
class Limiter {
 public:
  Limiter(int hop, int sample_rate_hz);

  /// All channels get one gain.
  void process(dsp::Rows& hop, float ceiling);
  [[nodiscard]] bool is_idle() const { return gain_ == 1; }

 private:
  int samples_;
  /// The most by which the gain moves from one sample to the next.
  float attack_step_;
  float release_step_;
  float gain_ = 1;
  dsp::Floats gains_;
};

}  // namespace echocancel::level
