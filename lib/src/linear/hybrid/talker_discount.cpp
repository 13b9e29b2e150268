#include "linear/hybrid/talker_discount.hpp"

#include <utility>

#include "dsp/signal/voice_band.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

TalkerDiscount::Verdict TalkerDiscount::judge(const float* mic_power, const float* reference_power,
                                              const float* echo_gain, const dsp::EchoBelief& belief,
                                              bool learnt) {
  if (learnt && !proven_) return {};
  const float mic = dsp::voice_energy(mic_power) + dsp::kTinyPower;
  const float reference = dsp::voice_energy(reference_power);
  const float expected = dsp::voice_sum([=](int k) { return echo_gain[k] * reference_power[k]; });
  held_mic_ = dsp::max(tuning::kMicPeakKept * held_mic_, mic);
  peak_reference_ = dsp::max(tuning::kReferencePeakKept * peak_reference_, reference);
  // The reference's power is held, so as it falls it may outlast the echo of a dry room.
  const bool swells = std::exchange(last_reference_, reference) < reference &&
                      reference > tuning::kLoudReferenceShare * peak_reference_;
  if (!belief.located) return {};

  Verdict verdict;
  if (swells && belief.delay.weight > tuning::kLoudSearchWeight) verdict.most_echo_energy = mic;
  if (verdict.most_echo_energy && !learnt) {
    proven_ = proven_ || expected > tuning::kTalkerProofRatio * held_mic_;
    if (proven_)
      verdict.of_gain =
          dsp::clamp(tuning::kEchoGainMarginRatio * held_mic_ / (expected + dsp::kTinyPower),
                     tuning::kLeastEchoGainStep, 1);
  }
  if (proven_) {
    const float most = belief.delay.match > tuning::kMatchingCorrelation
                           ? tuning::kMostOfMatchingEcho
                           : tuning::kMostOfExpectedEcho;
    verdict.of_frame = dsp::min(most * expected / mic, 1);
  }
  return verdict;
}

}  // namespace echocancel::linear
