#include "chain/lanes.hpp"

#include <algorithm>
#include <utility>

namespace echocancel {
namespace {

bool is_muted(const dsp::Frames& mic, int channel) {
  return mic.newest_power(channel) <= dsp::kMutedPower;
}

/// Masks could add up to more than the microphone, so of those the largest counts.
void add_estimate(dsp::ConstSpectrum estimate, bool is_mask, dsp::Spectrum sum, int bins) {
  if (is_mask) {
    for (int k = 0; k < bins; ++k) {
      if (norm(estimate[k]) > norm(sum[k])) sum.set(k, estimate[k]);
    }
  } else {
    dsp::for_each(bins, [=](int k) { sum.add(k, estimate[k]); });
  }
}

}  // namespace

Lanes::Lanes(const Config& config)
    : format_(config.sample_rate_hz),
      sources_{std::make_unique<Source>(config)},
      lead_source_(sources_[0].get()),
      own_mic_(reserve_.build([&] { return dsp::Frames(config.mic_channels, format_.hop); })),
      own_echo_(reserve_.build([&] { return dsp::Spectra(config.mic_channels, format_.bins); })),
      blend_(reserve_.build([&] { return Blend(format_, config.mic_channels); })) {
  added_.reserve(kMaxSources);
  added_.push_back(lead_source_);
  awake_.reserve(std::size_t{kMaxSources} * Source::kMaxWays);
}

Source* Lanes::source(int number) const {
  return number >= 0 && number < kMaxSources ? sources_[number].get() : nullptr;
}

void Lanes::add(int number, std::unique_ptr<Source> source) {
  sources_[number] = std::move(source);
  added_.clear();
  for (const auto& each : sources_) {
    if (each) added_.push_back(each.get());
  }
}

void Lanes::choose_awake(std::int64_t frame) {
  awake_.clear();
  for (Source* source : added_) {
    const bool was_awake = source->is_awake();
    if (!source->watch(frame)) continue;
    if (first_sounded_ == nullptr) first_sounded_ = source;
    several_sounded_ = several_sounded_ || source != first_sounded_;
    if (!was_awake) teach(source->first_lane());
    source->take_part(awake_);
  }
  if (awake_.empty()) lead_source_->take_part(awake_);
}

/// Most players share a loudspeaker, so one that knows no path of its own gets the newest there is.
void Lanes::teach(Lane& newcomer) const {
  if (newcomer.remembered_frame() || newcomer.belief().delay.delay_known) return;
  const Lane* teacher = nullptr;
  for (const Source* source : added_) {
    const Lane& lane = source->first_lane();
    if (lane.can_teach(newcomer) &&
        (teacher == nullptr || lane.remembered_frame() > teacher->remembered_frame())) {
      teacher = &lane;
    }
  }
  if (teacher != nullptr) newcomer.learn_from(*teacher);
}

dsp::FrameEnergies Lanes::estimate(std::int64_t frame, const dsp::Frames& mic,
                                   const dsp::Frames& heard, dsp::Spectra& echo,
                                   EventQueue& events) {
  choose_awake(frame);
  advice_.reset();
  const bool alone = awake_.size() == 1;
  if (!alone) estimate_together(mic, heard, echo, events);
  const dsp::FrameEnergies energies =
      alone ? awake_[0]->estimate(mic, heard, echo, events) : dsp::FrameEnergies(heard, echo);
  if (alone && several_sounded_) awake_[0]->advise(mic, echo, presence_, advice_);
  lead_ = *std::ranges::max_element(
      awake_, [](const Lane* a, const Lane* b) { return b->matters_more_than(*a); });
  if (lead_->belief().presence != EchoPresence::kUnknown) presence_ = lead_->belief().presence;
  if (!alone) blend_.finish(awake_, *lead_);
  for (Source* source : added_) {
    if (!source->is_awake()) continue;
    if (source->owns(*lead_)) lead_source_ = source;
    source->review({frame, heard, echo, energies});
  }
  return energies;
}

/// A lane hears the spectrum less the earlier lanes' whole estimates, so that no two remove the
/// same sound. Of the later lanes, and in the samples, only the predictions are to be had.
void Lanes::estimate_together(const dsp::Frames& mic, const dsp::Frames& heard, dsp::Spectra& echo,
                              EventQueue& events) {
  own_mic_ = mic;
  for (Lane* lane : awake_) {
    lane->predict(mic);
    add_prediction(*lane, -1, mic);
  }
  echo.clear();
  blend_.clear();
  const bool is_late = &heard != &mic;
  for (Lane* lane : awake_) {
    add_prediction(*lane, 1, mic);
    lane->estimate(own_mic_, is_late ? heard : own_mic_, own_echo_, events);
    blend_.add(*lane, own_echo_);
    if (several_sounded_) lane->advise(own_mic_, own_echo_, presence_, advice_);
    add_prediction(*lane, -1, mic);
    if (!is_late) trade_prediction_for_estimate(*lane, mic);
    for (int channel = 0; channel < mic.channels(); ++channel) {
      add_estimate(own_echo_[channel], lane->evidence()[channel].is_mask, echo[channel],
                   format_.stride);
    }
  }
}

void Lanes::trade_prediction_for_estimate(const Lane& lane, const dsp::Frames& mic) {
  const linear::Prediction& predicted = lane.prediction();
  for (int channel = 0; channel < mic.channels(); ++channel) {
    const dsp::Spectrum left = own_mic_.spectrum(channel);
    dsp::subtract(left, own_echo_[channel], left, format_.stride);
    if (predicted.echo == nullptr || is_muted(mic, channel)) continue;
    dsp::for_each(format_.stride, [=, y = predicted.echo->spectrum(channel)](int k) {
      left.add(k, predicted.gain * y[k]);
    });
  }
}

void Lanes::add_prediction(const Lane& lane, float sign, const dsp::Frames& mic) {
  const linear::Prediction& predicted = lane.prediction();
  for (int channel = 0; channel < mic.channels() && predicted.echo != nullptr; ++channel) {
    if (!is_muted(mic, channel)) own_mic_.add(channel, sign * predicted.gain, *predicted.echo);
  }
}

suppress::Context Lanes::context() const {
  suppress::Context context = awake_.size() > 1 ? blend_.context() : lead_->context();
  if (advice_) context.advice = &*advice_;
  return context;
}

bool Lanes::sounding() const {
  return std::ranges::any_of(awake_, [](const Lane* lane) { return lane->aligner().sounding(); });
}

Stats Lanes::stats() const {
  Stats stats = lead_source_->stats();
  stats.reference_present = std::ranges::any_of(added_, [](const Source* source) {
    return source->is_awake() && source->stats().reference_present;
  });
  return stats;
}

}  // namespace echocancel
