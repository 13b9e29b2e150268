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
      lead_(&sources_[0]->lane()),
      own_mic_(config.mic_channels, format_.hop),
      own_echo_(config.mic_channels, format_.bins),
      blend_(format_, config.mic_channels) {
  awake_.reserve(kMaxSources);
  wanted_.reserve(kMaxSources);
  awake_.push_back(&sources_[0]->lane());
}

Source* Lanes::source(int number) const {
  return number >= 0 && number < kMaxSources ? sources_[number].get() : nullptr;
}

void Lanes::add(int number, std::unique_ptr<Source> source) {
  sources_[number] = std::move(source);
  source_limit_ = std::max(source_limit_, number + 1);
}

bool Lanes::is_awake(const Lane& lane) const {
  return std::ranges::find(awake_, &lane) != awake_.end();
}

void Lanes::choose_awake(std::int64_t position) {
  wanted_.clear();
  for (const auto& source : std::span(sources_).first(source_limit_)) {
    if (source && source->watch(position)) wanted_.push_back(&source->lane());
  }
  for (Lane* lane : wanted_) {
    if (!is_awake(*lane)) lane->wake(*lead_);
  }
  if (wanted_.empty()) wanted_.push_back(*std::ranges::find(awake_, lead_));
  std::swap(awake_, wanted_);
}

dsp::FrameEnergies Lanes::estimate(std::int64_t position, const dsp::Frames& mic,
                                   const dsp::Frames& heard, dsp::Spectra& echo,
                                   EventQueue& events) {
  choose_awake(position);
  lead_ = awake_[0];
  if (awake_.size() == 1) return awake_[0]->estimate(mic, heard, echo, events);
  estimate_together(mic, heard, echo, events);
  for (const Lane* lane : awake_) {
    if (lane->matters_more_than(*lead_)) lead_ = lane;
  }
  blend_.finish(awake_, *lead_);
  return {heard, echo};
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
    add_prediction(*lane, -1, mic);
    for (int channel = 0; channel < mic.channels(); ++channel) {
      add_estimate(own_echo_[channel], lane->evidence()[channel].is_mask, echo[channel],
                   format_.stride);
      if (is_late) continue;
      const dsp::Spectrum left = own_mic_.spectrum(channel);
      dsp::subtract(left, own_echo_[channel], left, format_.stride);
      const linear::Prediction& predicted = lane->prediction();
      if (predicted.echo == nullptr || is_muted(mic, channel)) continue;
      dsp::for_each(format_.stride, [=, y = predicted.echo->spectrum(channel)](int k) {
        left.add(k, predicted.gain * y[k]);
      });
    }
  }
}

void Lanes::add_prediction(const Lane& lane, float sign, const dsp::Frames& mic) {
  const linear::Prediction& predicted = lane.prediction();
  for (int channel = 0; channel < mic.channels() && predicted.echo != nullptr; ++channel) {
    if (!is_muted(mic, channel)) own_mic_.add(channel, sign * predicted.gain, *predicted.echo);
  }
}

suppress::Suppressor::Context Lanes::context() const {
  if (awake_.size() > 1) return blend_.context();
  return {lead_->reference(), lead_->belief(), lead_->evidence()};
}

bool Lanes::sounding() const {
  return std::ranges::any_of(awake_, [](const Lane* lane) { return lane->aligner().sounding(); });
}

Stats Lanes::stats() const {
  Stats stats = lead_->stats();
  stats.reference_present =
      std::ranges::any_of(awake_, [](const Lane* lane) { return lane->stats().reference_present; });
  return stats;
}

Stats Lanes::stats(const Source& source) const {
  Stats stats = source.lane().stats();
  stats.reference_present = stats.reference_present && is_awake(source.lane());
  return stats;
}

}  // namespace echocancel
