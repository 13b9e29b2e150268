#include "chain/echo_state.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/signal/voice_band.hpp"
#include "tuning/chain.hpp"

namespace echocancel {
namespace {

constexpr double kFaintestLevelDb = Stats{}.echo_level_db;

}  // namespace

void EchoState::listen(const dsp::Frames& mic) {
  float energy = 0;
  for (int channel = 0; channel < mic.channels(); ++channel) {
    energy += dsp::voice_energy(mic.spectrum(channel));
  }
  belief_.onset = onsets_.is_onset(energy);
  belief_.past_is_stale = belief_.onset && belief_.presence != EchoPresence::kPresent &&
                          belief_.doubt > tuning::kLeastStaleDoubt;
}

void EchoState::weigh(const dsp::DelayEvidence& delay) {
  belief_.delay = delay;
  if (delay.reference_sounds) unconfirmed_seconds_ += format_.hop_seconds();
  if (delay.found) confirm();
  // What was taken for a jump may be another loudspeaker, and must not replace the first in memory.
  if (delay.found && belief_.holds_path) good_weight_ = -2 / tuning::kCrossRate;
  if (delay.was_leak) {
    add_doubt(1);
    resumption_ = {};
    error_ = mic_;
    belief_.confidence = best_confidence_ = 0;
  }
  // A word that swells is one new sound, so the count runs on below 0 before another may start it.
  const bool new_sound = belief_.past_is_stale && suspicion_hops_ == -tuning::kHopsOfOneSound;
  suspicion_hops_ = (new_sound || delay.has_candidate) && belief_.presence != EchoPresence::kPresent
                        ? tuning::kHopsToShowAnEcho
                        : std::max(suspicion_hops_ - 1, -tuning::kHopsOfOneSound);
}

void EchoState::weigh(const dsp::FilterEvidence& filter, const dsp::FrameEnergies& energies,
                      float reference_energy) {
  const dsp::DelayEvidence& delay = belief_.delay;
  belief_.holds_path = filter.holds_path;
  belief_.path_heard = filter.path_heard;
  worth_remembering_ = false;
  belief_.suspected =
      (belief_.presence == EchoPresence::kUnknown && belief_.doubt < tuning::kUnlikelyDoubt) ||
      suspicion_hops_ > 0;
  const bool path_missed = filter.holds_path && !filter.path_heard;
  belief_.doubted =
      !delay.has_candidate && (belief_.presence != EchoPresence::kPresent ||
                               (path_missed && belief_.doubt > tuning::kNotableDoubt));
  belief_.frame_cancelled = energies.left < tuning::kProvenLeftShare * energies.mic;
  resumption_.weigh(energies, estimate_ / (reference_ + dsp::kTinyPower), belief_);
  if (!delay.within_reach || energies.mic == 0) return;

  dsp::follow(mic_, energies.mic, tuning::kJudgedEnergyRate);
  // Nothing is subtracted until there is confidence, which a tone's narrow echo gives only here.
  const float left = dsp::min(energies.left, filter.left_share * energies.mic);
  dsp::follow(error_, left, tuning::kJudgedEnergyRate);
  dsp::follow(estimate_, energies.removed, tuning::kJudgedEnergyRate * delay.weight);
  dsp::follow(reference_, reference_energy, tuning::kJudgedEnergyRate * delay.weight);
  belief_.left_share = error_ / mic_;
  belief_.cancelled = belief_.left_share < tuning::kProvenLeftShare;
  const bool proven = belief_.cancelled && left < 0.5F * energies.mic;
  const float confidence = proven ? 1 : filter.confidence;

  if (belief_.located) {
    dsp::follow(first_level_, dsp::min(filter.first_level, 1),
                tuning::kJudgedEnergyRate * delay.weight);
    belief_.starts_early = belief_.starts_early || first_level_ > tuning::kCutOffLevel;
  }

  const bool unheard = path_missed && !delay.found;
  if (unheard && filter.path_gain < tuning::kLostGain &&
      filter.missing_share > tuning::kChanceMissingShare) {
    add_doubt(tuning::kDoubtPerMissingShare * (filter.missing_share - tuning::kChanceMissingShare));
  } else if (confidence == 1 ||
             (belief_.located && !unheard && delay.score > tuning::kLeastEchoScore)) {
    confirm();
  } else if (delay.reference_sounds && belief_.left_share > tuning::kChanceLeftShare) {
    add_doubt(tuning::kDoubtPerFrame * dsp::max(delay.weight, tuning::kLeastDoubtWeight));
  }
  if (belief_.presence == EchoPresence::kPresent) unconfirmed_seconds_ = 0;
  best_confidence_ =
      belief_.presence == EchoPresence::kAbsent ? 0 : dsp::max(best_confidence_, confidence);
  const bool in_doubt = unheard || belief_.presence != EchoPresence::kPresent;
  const float still_valid =
      in_doubt ? dsp::max(1 - belief_.doubt / tuning::kDoubtOfNoConfidence, 0) : 1;
  belief_.confidence = dsp::max(still_valid * best_confidence_, confidence);

  if (!proven || !filter.path_heard || !belief_.located || delay.score < tuning::kLeastEchoScore)
    return;
  good_weight_ += delay.weight;
  worth_remembering_ = good_weight_ >= tuning::kWeightPerRemembering;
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
