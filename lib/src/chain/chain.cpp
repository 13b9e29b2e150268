#include "chain/chain.hpp"

#include <algorithm>
#include <utility>

namespace echocancel {

Chain::Chain(const Config& config)
    : stages_(config),
      format_(config.sample_rate_hz),
      stft_(format_.hop),
      mic_(config.mic_channels, format_.hop),
      mic_delay_(linear::row_of(config.algorithm).delay_hops, mic_),
      removed_(config.mic_channels, format_.bins),
      suppressor_(config),
      evidence_(config.mic_channels),
      overlap_(config.mic_channels, format_.hop) {
  if (config.separation == Separation::kAuxIva) separator_.emplace(config);
}

void Chain::process(const dsp::Rows& mic, dsp::Rows& removed) {
  position_ += format_.hop;
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    std::copy_n(mic[channel], format_.hop, mic_.advance(channel));
    mic_.block_dc_and_analyse(stft_, channel);
  }

  const dsp::Frames& aligned = align_filter();
  reference_ = stages_.aligner->view();
  reference_.aligned = &stages_.reference_delay.pass(aligned);

  stages_.filter->take_belief(stages_.echo_state.belief());
  stages_.filter->estimate_echo(mic_, removed_);
  if (stages_.filter->take_restart()) note(Event::Kind::kFilterRestarted);
  heard_ = &mic_delay_.pass(mic_);
  weigh_filter(*heard_, aligned);

  if (separator_) heard_ = &separator_->process(stages_.config, *heard_, removed_);

  suppressor_.process(stages_.config, *heard_, context(), removed_);
  if (stages_.aligner->sounding()) total_erle_.add({*heard_, removed_});

  if (separator_) separator_->add_crosstalk(removed_);
  for (int channel = 0; channel < mic_.channels(); ++channel) {
    stft_.synthesise(removed_[channel], overlap_[channel], removed[channel]);
  }
}

/// Gives the filter the reference for this frame, and returns it.
const dsp::Frames& Chain::align_filter() {
  align::Aligner& aligner = *stages_.aligner;
  linear::Filter& filter = *stages_.filter;
  EchoState& echo_state = stages_.echo_state;
  echo_state.listen(mic_);
  dsp::Realignment realignment = aligner.update(mic_, echo_state.belief());
  echo_state.weigh(aligner.evidence());
  note_belief();
  if (realignment.jumped) {
    note(realignment.recalled ? Event::Kind::kPathRecalled : Event::Kind::kDelayJumped);
  }
  const bool filter_is_new = std::exchange(stages_.filter_is_new, false);
  if (filter_is_new) {
    realignment.found = echo_state.belief().located;
    note(Event::Kind::kFilterRestarted);
  }
  filter.realign(realignment);
  if (realignment.moved() || filter_is_new) {
    for (int age = linear::tail_hops(stages_.config) + 1; age > 0; --age) {
      filter.push_reference(aligner.read(age));
    }
  }
  const dsp::Frames& reference = aligner.read(0);
  filter.push_reference(reference);
  return reference;
}

void Chain::weigh_filter(const dsp::Frames& mic, const dsp::Frames& reference) {
  const dsp::FrameEnergies energies(mic, removed_);
  if (stages_.aligner->sounding()) linear_erle_.add(energies);
  for (int channel = 0; channel < mic.channels(); ++channel) {
    evidence_[channel] = stages_.filter->evidence(channel);
    // The suppressor would get these ahead of the separated frames.
    if (separator_) evidence_[channel].drop_spectra();
  }
  float reference_energy = 0;
  for (int channel = 0; channel < reference.channels(); ++channel) {
    reference_energy += dsp::energy(reference.spectrum(channel), format_.stride);
  }
  // There is an echo if any microphone hears one.
  const dsp::FilterEvidence& strongest =
      std::ranges::max(evidence_, {}, [](const dsp::FilterEvidence& each) {
        return std::pair(each.confidence, each.holds_path ? each.path_gain : 0);
      });
  stages_.echo_state.weigh(strongest, energies, mic.channels() * reference_energy);
  note_belief();
  if (stages_.echo_state.path_worth_remembering())
    stages_.filter->remember(stages_.aligner->remember());
}

void Chain::note_belief() {
  const dsp::EchoBelief& belief = stages_.echo_state.belief();
  if (belief.presence == noted_.presence && belief.located == noted_.located) return;
  noted_ = belief;
  note(belief.presence == EchoPresence::kPresent ? Event::Kind::kEchoFound
                                                 : Event::Kind::kEchoLost);
}

void Chain::note(Event::Kind kind) { events_.add({kind, position_, stats().delay_ms}); }

Stats Chain::stats() const {
  Stats stats;
  stages_.echo_state.describe(stats);
  stages_.aligner->describe(stats);
  stats.linear_erle_db = linear_erle_.db();
  stats.total_erle_db = total_erle_.db();
  return stats;
}

}  // namespace echocancel
