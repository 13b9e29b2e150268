#pragma once

#include <algorithm>

#include "dsp/arithmetic/scalar.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {

/// Turns each frame's probability of a voice into a steady yes or no. A voice starts once the
/// frames' odds add up to enough, as in Page's (1954) cumulative sum. So a clear word is told
/// within two frames, and a doubtful burst of echo has to last.
class VoiceDetector {
 public:
  void follow(float probability) {
    const float odds =
        dsp::clamp(probability / (1 - probability + 1e-6F), 1e-6F, tuning::kMostVoiceOdds);
    const float neutral = hops_since_voice_ < tuning::kVoicePauseHops
                              ? tuning::kNeutralVoiceOddsInPause
                              : tuning::kNeutralVoiceOdds;
    evidence_bits_ =
        dsp::clamp(evidence_bits_ + dsp::fast_log2(odds / neutral), 0, tuning::kVoiceStartBits);
    const bool voice = detected() ? probability > tuning::kVoiceGoOnProbability
                                  : evidence_bits_ == tuning::kVoiceStartBits;
    hops_since_voice_ = voice ? 0 : std::min(hops_since_voice_ + 1, tuning::kVoicePauseHops);
  }

  [[nodiscard]] bool detected() const { return hops_since_voice_ < tuning::kVoiceHoldHops; }

 private:
  float evidence_bits_ = 0;
  int hops_since_voice_ = tuning::kVoicePauseHops;
};

}  // namespace echocancel::suppress
