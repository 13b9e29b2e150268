#pragma once

#include "dsp/arithmetic/scalar.hpp"

namespace echocancel::align {

/// How far a rival has lately fitted the microphone better than the path in use, beyond what chance
/// gives. This is the cumulative sum of Page (1954).
class Lead {
 public:
  struct Rule {
    /// What a frame must gain to count.
    float chance = 0;
    float decisive = 0;
  };

  void add(float match, float active_match, const Rule& rule) {
    sum_ = dsp::clamp(sum_ + match - dsp::max(active_match, 0) - rule.chance, 0, 2 * rule.decisive);
  }

  [[nodiscard]] float sum() const { return sum_; }

 private:
  float sum_ = 0;
};

}  // namespace echocancel::align
