#include "chain/lane.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "echocancel/fields.hpp"
#include "separate/separator.hpp"
#include "tuning/chain.hpp"

namespace echocancel {

bool needs_new_filter(const Config& now, const Config& next) {
  return std::ranges::any_of(settings(), [&](const Setting& setting) {
    return !setting.keeps_filter && setting.get(now) != setting.get(next);
  });
}

int delay_hops(const Config& config) {
  return linear::row_of(config.algorithm).delay_hops + separate::delay_hops(config);
}

Lane::Lane(const Config& config, align::Aligner::Way way)
    : config_(config),
      aligner_(std::make_unique<align::Aligner>(config, way)),
      filter_(linear::make_filter(config)),
      echo_state_(dsp::FrameFormat(config.sample_rate_hz)),
      reference_delay_(delay_hops(config),
                       {config.reference_channels, dsp::FrameFormat(config.sample_rate_hz).hop}) {
  if (way == align::Aligner::Way::kFirst && delay_hops(config) == 0) {
    newcomer_ = std::make_unique<Newcomer>(config);
  }
}

void Lane::update_from(Lane& next) noexcept {
  if (next.config_.reference_channels != config_.reference_channels) {
    next.aligner_->continue_from(*aligner_);
    std::swap(aligner_, next.aligner_);
    std::swap(echo_state_, next.echo_state_);
    std::swap(reference_delay_, next.reference_delay_);
  }
  if (needs_new_filter(config_, next.config_)) {
    std::swap(filter_, next.filter_);
    filter_is_new_ = lacks_past_ = true;
    remembered_frame_.reset();
  }
  configure(next.config_);
}

void Lane::configure(const Config& config) noexcept {
  config_ = config;
  aligner_->configure(config_);
  filter_->set_forgetting_factor(config_.forgetting_factor);
}

void Lane::replace_filter(std::unique_ptr<linear::Filter> filter) {
  filter_ = std::move(filter);
  filter_->set_forgetting_factor(config_.forgetting_factor);
}

void Lane::branch_from(const Lane& first, int lag) {
  aligner_->branch_from(*first.aligner_, lag);
  echo_state_ = EchoState(dsp::FrameFormat(config_.sample_rate_hz));
  noted_ = {};
  wake();
}

void Lane::wake() {
  aligner_->wake();
  lacks_past_ = true;
}

bool Lane::can_teach(const Lane& other) const {
  return remembered_frame_ && !needs_new_filter(config_, other.config_);
}

void Lane::learn_from(const Lane& teacher) {
  aligner_->copy_remembered(*teacher.aligner_);
  filter_->copy_remembered(*teacher.filter_);
}

void Lane::push_reference(int oldest_age, int newest_age) {
  for (int age = oldest_age; age >= newest_age; --age) filter_->push_reference(aligner_->read(age));
}

void Lane::predict(const dsp::Frames& mic) {
  push_reference(std::exchange(lacks_past_, false) ? linear::tail_hops(config_) : -1, -1);
  has_read_ahead_ = true;
  prediction_ = filter_->predict(mic);
}

dsp::FrameEnergies Lane::estimate(const dsp::Frames& mic, const dsp::Frames& heard,
                                  dsp::Spectra& echo, EventQueue& events) {
  align_filter(mic, events);
  reference_ = aligner_->view();
  reference_.aligned = &reference_delay_.pass(*reference_.aligned);

  filter_->take_belief(belief());
  filter_->estimate_echo(mic, echo);
  if (filter_->take_restart()) note(Event::Kind::kFilterRestarted, events);
  const dsp::FrameEnergies energies(heard, echo);
  echo_energy_ = dsp::max(tuning::kLaneEnergyKept * echo_energy_, energies.removed);
  weigh_filter(energies, events);
  if (newcomer_) newcomer_->follow(belief());
  return energies;
}

/// Gives the filter the reference for this frame.
void Lane::align_filter(const dsp::Frames& mic, EventQueue& events) {
  echo_state_.listen(mic);
  dsp::Realignment realignment = aligner_->update(mic, belief());
  echo_state_.weigh(aligner_->evidence());
  note_belief(events);
  if (realignment.jumped) {
    note(realignment.recalled ? Event::Kind::kPathRecalled : Event::Kind::kDelayJumped, events);
  }
  if (std::exchange(filter_is_new_, false)) {
    realignment.found = belief().located;
    note(Event::Kind::kFilterRestarted, events);
  }
  filter_->realign(realignment);
  const bool has_newest = std::exchange(has_read_ahead_, false);
  if (std::exchange(lacks_past_, false) || realignment.moved() || aligner_->resumed_late()) {
    push_reference(linear::tail_hops(config_) + 1, 0);
  } else if (!has_newest) {
    push_reference(0, 0);
  }
}

void Lane::weigh_filter(const dsp::FrameEnergies& energies, EventQueue& events) {
  for (int channel = 0; channel < config_.mic_channels; ++channel) {
    evidence_[channel] = filter_->evidence(channel);
    // The suppressor would get these ahead of the separated frames.
    if (config_.separation == Separation::kAuxIva) evidence_[channel].drop_spectra();
  }
  const dsp::Frames& reference = *aligner_->view().aligned;
  float reference_energy = 0;
  for (int channel = 0; channel < reference.channels(); ++channel) {
    reference_energy += dsp::energy(reference.spectrum(channel), reference.spectra().stride());
  }
  // There is an echo if any microphone hears one.
  const dsp::FilterEvidence& strongest =
      std::ranges::max(evidence(), {}, [](const dsp::FilterEvidence& each) {
        return std::pair(each.confidence, each.holds_path ? each.path_gain : 0);
      });
  echo_state_.weigh(strongest, energies, config_.mic_channels * reference_energy);
  note_belief(events);
  if (!echo_state_.path_worth_remembering()) return;
  filter_->remember(aligner_->remember());
  remembered_frame_ = aligner_->frame();
}

void Lane::note_belief(EventQueue& events) {
  if (belief().presence == noted_.presence && belief().located == noted_.located) return;
  noted_ = belief();
  note(noted_.presence == EchoPresence::kPresent ? Event::Kind::kEchoFound : Event::Kind::kEchoLost,
       events);
}

bool Lane::matters_more_than(const Lane& other) const {
  const auto rank = [](const Lane& lane) {
    const dsp::EchoBelief& belief = lane.belief();
    return std::tuple(belief.delay.within_reach,
                      belief.presence == EchoPresence::kPresent && !belief.doubted,
                      lane.echo_energy_);
  };
  return rank(*this) > rank(other);
}

Stats Lane::stats() const {
  Stats stats;
  echo_state_.describe(stats);
  aligner_->describe(stats);
  return stats;
}

}  // namespace echocancel
