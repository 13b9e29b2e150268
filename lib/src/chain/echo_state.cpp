#include "chain/echo_state.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/signal/voice_band.hpp"

namespace echocancel {
namespace {

/// A score under this could be chance.
constexpr float kLeastScore = 2.6F;
/// The search spans 3 s, so it takes as much reference without a trace to rule out every delay.
constexpr float kDoubtPerFrame = 1.0F / 300;

// A known path is ruled out much sooner, by a microphone that is too quiet for its echo.
constexpr float kLostGain = 0.15F;
/// Another path to the same loudspeaker leaves about this share of the bins that quiet.
constexpr float kChanceMissingShare = 0.12F;
constexpr float kDoubtPerMissingShare = 0.6F;
constexpr float kDoubtOfNoConfidence = 0.4F;
/// A slip of the delay seldom raises this much before the search has a candidate.
constexpr float kNotableDoubt = 0.45F;

constexpr float kEnergyRate = 0.03F;
/// Tones have little weight in the search, and count as this much against an echo.
constexpr float kLeastWeight = 0.1F;

/// A sound 15 dB over the microphone's recent peak, which falls by 3 dB a second, is a new one.
constexpr float kOnsetRatio = 30;
/// With less doubt than this, little has been heard that could be stale.
constexpr float kLeastStaleDoubt = 0.15F;
constexpr float kPeakKept = 0.993F;

/// The search needs this long to show whether a new sound is an echo.
constexpr int kHopsToShowAnEcho = 7;
constexpr int kHopsOfOneSound = 20;
/// With this much doubt, an echo that is still unknown is unlikely.
constexpr float kUnlikelyDoubt = 0.5F;

/// A filter whose first partition holds this much has cut off the start of the echo.
constexpr float kCutOffLevel = 0.05F;

constexpr float kWeightPerRemembering = 25;
constexpr double kFaintestLevelDb = Stats{}.echo_level_db;

}  // namespace

void EchoState::listen(const dsp::Frames& mic) {
  float energy = 0;
  for (int channel = 0; channel < mic.channels(); ++channel) {
    energy += dsp::voice_energy(mic.spectrum(channel));
  }
  const bool onset = energy > kOnsetRatio * mic_peak_;
  // It rises slowly too, so that a sound which swells over a few frames stands out.
  mic_peak_ = onset ? energy : dsp::clamp(energy, kPeakKept * mic_peak_, 1.1F * mic_peak_);
  belief_.onset = onset;
  belief_.past_is_stale =
      onset && belief_.presence != EchoPresence::kPresent && belief_.doubt > kLeastStaleDoubt;
}

void EchoState::weigh(const dsp::DelayEvidence& delay) {
  belief_.delay = delay;
  if (delay.reference_sounds) unconfirmed_seconds_ += format_.hop_seconds();
  if (delay.found) confirm();
  if (delay.was_leak) {
    add_doubt(1);
    resumption_ = {};
    error_ = mic_;
    belief_.confidence = best_confidence_ = 0;
  }
  // A word that swells is one new sound, so the count runs on below 0 before another may start it.
  const bool new_sound = belief_.past_is_stale && suspicion_hops_ == -kHopsOfOneSound;
  suspicion_hops_ = (new_sound || delay.has_candidate) && belief_.presence != EchoPresence::kPresent
                        ? kHopsToShowAnEcho
                        : std::max(suspicion_hops_ - 1, -kHopsOfOneSound);
}

void EchoState::weigh(const dsp::FilterEvidence& filter, const dsp::FrameEnergies& energies,
                      float reference_energy) {
  const dsp::DelayEvidence& delay = belief_.delay;
  belief_.holds_path = filter.holds_path;
  belief_.path_heard = filter.path_heard;
  worth_remembering_ = false;
  belief_.suspected =
      (belief_.presence == EchoPresence::kUnknown && belief_.doubt < kUnlikelyDoubt) ||
      suspicion_hops_ > 0;
  const bool path_missed = filter.holds_path && !filter.path_heard;
  belief_.doubted = !delay.has_candidate && (belief_.presence != EchoPresence::kPresent ||
                                             (path_missed && belief_.doubt > kNotableDoubt));
  resumption_.weigh(energies, estimate_ / (reference_ + dsp::kTinyPower), belief_);
  if (!delay.within_reach || energies.mic == 0) return;

  dsp::follow(mic_, energies.mic, kEnergyRate);
  dsp::follow(error_, energies.left, kEnergyRate);
  dsp::follow(estimate_, energies.removed, kEnergyRate * delay.weight);
  dsp::follow(reference_, reference_energy, kEnergyRate * delay.weight);
  belief_.cancelled = error_ < dsp::kProvenErrorShare * mic_;
  const bool proven = belief_.cancelled && energies.left < 0.5F * energies.mic;
  const float confidence = proven ? 1 : filter.confidence;

  if (belief_.located) {
    dsp::follow(first_level_, dsp::min(filter.first_level, 1), kEnergyRate * delay.weight);
    belief_.starts_early = belief_.starts_early || first_level_ > kCutOffLevel;
  }

  const bool unheard = path_missed && !delay.found;
  if (unheard && filter.path_gain < kLostGain && filter.missing_share > kChanceMissingShare) {
    add_doubt(kDoubtPerMissingShare * (filter.missing_share - kChanceMissingShare));
  } else if (confidence == 1 || (belief_.located && !unheard && delay.score > kLeastScore)) {
    confirm();
  } else if (delay.reference_sounds) {
    add_doubt(kDoubtPerFrame * dsp::max(delay.weight, kLeastWeight));
  }
  if (belief_.presence == EchoPresence::kPresent) unconfirmed_seconds_ = 0;
  best_confidence_ =
      belief_.presence == EchoPresence::kAbsent ? 0 : dsp::max(best_confidence_, confidence);
  const bool in_doubt = unheard || belief_.presence != EchoPresence::kPresent;
  const float still_valid = in_doubt ? dsp::max(1 - belief_.doubt / kDoubtOfNoConfidence, 0) : 1;
  belief_.confidence = dsp::max(still_valid * best_confidence_, confidence);

  if (!proven || !filter.path_heard || !belief_.located || delay.score < kLeastScore) return;
  good_weight_ += delay.weight;
  worth_remembering_ = good_weight_ >= kWeightPerRemembering;
  if (worth_remembering_) good_weight_ = 0;
}

void EchoState::confirm() {
  belief_.presence = EchoPresence::kPresent;
  belief_.located = belief_.delay.delay_known;
  belief_.doubt = 0;
  belief_.doubted = false;
}

void EchoState::add_doubt(float doubt) {
  belief_.doubt = dsp::min(belief_.doubt + doubt, 1);
  if (belief_.doubt < 1) return;
  belief_.presence = EchoPresence::kAbsent;
  belief_.located = false;
}

void EchoState::describe(Stats& stats) const {
  stats.echo = belief_.presence;
  stats.delay_locked = belief_.located;
  stats.filter_confidence = belief_.confidence;
  stats.unlocked_reference_seconds = unconfirmed_seconds_;
  if (belief_.presence != EchoPresence::kPresent || estimate_ == 0) return;
  stats.echo_level_db =
      std::max(10.0 * std::log10(estimate_ / (reference_ + dsp::kTinyPower)), kFaintestLevelDb);
}

}  // namespace echocancel
