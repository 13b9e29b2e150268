#include "linear/hybrid/talker_discount.hpp"

#include <utility>

#include "dsp/voice_band.hpp"

namespace echocancel::linear {
namespace {

/// The microphone's peak is held for a moment, since a frame's echo may come a little early.
constexpr float kMicKept = 0.6F;
constexpr float kReferencePeakKept = 0.995F;
/// Of the reference's peak.
constexpr float kLoudShare = 0.05F;
/// The search's weight is of the reference at the echo's true delay, wherever the filter lies.
constexpr float kLoudWeight = 0.3F;
/// A frame 15 dB under the echo that is expected of it proves that the talker is the louder.
constexpr float kProof = 32;
/// The gain is then lowered, in steps, until frames are at most 9 dB under it, as by chance.
constexpr float kMargin = 8;
constexpr float kLeastStep = 0.6F;
/// From then on a frame counts as at most so many times what was expected. One that matches the
/// echo's fingerprint counts for more, so that the gain can still follow a volume that goes up.
constexpr float kMostOfOther = 2;
constexpr float kMostOfEcho = 30;
constexpr float kEchoMatch = 0.3F;

}  // namespace

TalkerDiscount::Verdict TalkerDiscount::judge(const float* mic_power, const float* reference_power,
                                              const float* echo_gain, const dsp::EchoBelief& belief,
                                              bool learnt) {
  if (learnt && !proven_) return {};
  const float mic = dsp::voice_energy(mic_power) + dsp::kTinyPower;
  const float reference = dsp::voice_energy(reference_power);
  const float expected = dsp::voice_sum([=](int k) { return echo_gain[k] * reference_power[k]; });
  held_mic_ = dsp::max(kMicKept * held_mic_, mic);
  peak_reference_ = dsp::max(kReferencePeakKept * peak_reference_, reference);
  // The reference's power is held, so as it falls it may outlast the echo of a dry room.
  const bool swells = std::exchange(last_reference_, reference) < reference &&
                      reference > kLoudShare * peak_reference_;
  if (!belief.located) return {};

  Verdict verdict;
  if (swells && belief.delay.weight > kLoudWeight) verdict.most_echo_energy = mic;
  if (verdict.most_echo_energy && !learnt) {
    proven_ = proven_ || expected > kProof * held_mic_;
    if (proven_)
      verdict.of_gain =
          dsp::clamp(kMargin * held_mic_ / (expected + dsp::kTinyPower), kLeastStep, 1);
  }
  if (proven_) {
    const float most = belief.delay.match > kEchoMatch ? kMostOfEcho : kMostOfOther;
    verdict.of_frame = dsp::min(most * expected / mic, 1);
  }
  return verdict;
}

}  // namespace echocancel::linear
