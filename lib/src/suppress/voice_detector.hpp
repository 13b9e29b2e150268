#pragma once

#include <algorithm>

#include "dsp/scalar.hpp"

namespace echocancel::suppress {

/// Turns each frame's probability of a voice into a steady yes or no. A voice starts once the
/// frames' odds add up to enough, as in Page's (1954) cumulative sum. So a clear word is told
/// within two frames, and a doubtful burst of echo has to last.
class VoiceDetector {
 public:
  void follow(float probability) {
    const float odds = dsp::clamp(probability / (1 - probability + 1e-6F), 1e-6F, kMostOdds);
    evidence_bits_ =
        dsp::clamp(evidence_bits_ + dsp::fast_log2(odds / kNeutralOdds), 0, kStartBits);
    const bool voice = detected() ? probability > kGoOnProbability : evidence_bits_ == kStartBits;
    hops_left_ = voice ? kHoldHops : std::max(hops_left_ - 1, 0);
  }

  [[nodiscard]] bool detected() const { return hops_left_ > 0; }

 private:
  /// A frame at these odds is no evidence either way, and no frame is believed beyond the most.
  static constexpr float kNeutralOdds = 2.7F;
  static constexpr float kMostOdds = 100;
  static constexpr float kStartBits = 8;
  static constexpr float kGoOnProbability = 0.35F;
  /// Bridges the gaps between words.
  static constexpr int kHoldHops = 25;

  float evidence_bits_ = 0;
  int hops_left_ = 0;
};

}  // namespace echocancel::suppress
