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
    const float neutral = hops_since_voice_ < kPauseHops ? kNeutralOddsInPause : kNeutralOdds;
    evidence_bits_ = dsp::clamp(evidence_bits_ + dsp::fast_log2(odds / neutral), 0, kStartBits);
    const bool voice = detected() ? probability > kGoOnProbability : evidence_bits_ == kStartBits;
    hops_since_voice_ = voice ? 0 : std::min(hops_since_voice_ + 1, kPauseHops);
  }

  [[nodiscard]] bool detected() const { return hops_since_voice_ < kHoldHops; }

 private:
  /// A frame at these odds is no evidence either way, and no frame is believed beyond the most.
  static constexpr float kNeutralOdds = 2.7F;
  static constexpr float kMostOdds = 100;
  static constexpr float kStartBits = 8;
  static constexpr float kGoOnProbability = 0.35F;
  /// Bridges the gaps between words.
  static constexpr int kHoldHops = 25;
  /// Whoever spoke this recently is likely to go on.
  static constexpr int kPauseHops = 200;
  static constexpr float kNeutralOddsInPause = 1;

  float evidence_bits_ = 0;
  int hops_since_voice_ = kPauseHops;
};

}  // namespace echocancel::suppress
