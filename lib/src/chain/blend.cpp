#include "chain/blend.hpp"

#include <algorithm>

#include "tuning/chain.hpp"

namespace echocancel {
namespace {

void add_power(const float* power, float weight, float* sum, int bins) {
  if (power == nullptr) return;
  dsp::for_each(bins, [=](int k) { sum[k] += weight * power[k]; });
}

void add_spectrum(dsp::ConstSpectrum spectrum, dsp::Spectrum sum, int bins) {
  dsp::for_each(bins, [=](int k) { sum.add(k, spectrum[k]); });
}

bool is_newcomer(const Lane* lane) {
  const dsp::EchoBelief& belief = lane->belief();
  return belief.delay.within_reach && !belief.located &&
         (belief.suspected || belief.presence == EchoPresence::kPresent);
}

}  // namespace

Blend::Blend(const dsp::FrameFormat& format, int mics)
    : format_(format),
      aligned_(1, format.hop),
      held_power_(format.stride),
      prediction_(mics, format.bins),
      misadjustment_(mics, format.low_stride),
      tail_power_(mics, format.low_stride),
      evidence_(mics) {}

void Blend::clear() {
  aligned_.clear();
  prediction_.clear();
  dsp::clear(held_power_);
  misadjustment_.fill(0);
  tail_power_.fill(0);
}

void Blend::add(const Lane& lane, const dsp::Spectra& echo) {
  const dsp::Frames& aligned = *lane.reference().aligned;
  // Only powers are used, and channels in antiphase must not cancel.
  for (int channel = 0; channel < aligned.channels(); ++channel) {
    dsp::for_each(format_.stride,
                  [x = aligned.spectrum(channel), sum = aligned_.spectrum(0)](int k) {
                    sum.re[k] = std::sqrt(dsp::square(sum.re[k]) + norm(x[k]));
                  });
  }
  add_power(lane.reference().held_power, 1, held_power_.data(), format_.stride);
  for (int mic = 0; mic < echo.rows(); ++mic) {
    const dsp::FilterEvidence& filter = lane.evidence()[mic];
    const dsp::ConstSpectrum predicted = filter.prediction;
    add_spectrum(predicted.re != nullptr ? predicted : echo[mic], prediction_[mic], format_.stride);
    const float weight = dsp::square(filter.path_gain);
    add_power(filter.misadjustment, weight, misadjustment_[mic], format_.low_stride);
    add_power(filter.tail_power, weight, tail_power_[mic], format_.low_stride);
  }
}

void Blend::finish(std::span<Lane* const> lanes, const Lane& lead) {
  const auto newcomer = std::ranges::find_if(lanes, is_newcomer);
  const Lane& least_known = newcomer != lanes.end() ? **newcomer : lead;
  belief_ = least_known.belief();
  if (lead.belief().presence == EchoPresence::kPresent && lead.belief().delay.within_reach) {
    belief_.presence = EchoPresence::kPresent;
    belief_.doubted = lead.belief().doubted;
  }
  for (const Lane* lane : lanes) {
    belief_.may_have_moved = belief_.may_have_moved || lane->belief().may_have_moved;
  }
  reference_ = {.aligned = &aligned_, .held_power = held_power_.data()};

  const bool has_spectra = std::ranges::any_of(
      lanes, [](const Lane* lane) { return lane->evidence()[0].misadjustment != nullptr; });
  for (int mic = 0; dsp::FilterEvidence & evidence : evidence_) {
    evidence = least_known.evidence()[mic];
    evidence.path_gain = dsp::max(evidence.path_gain, tuning::kLeastBlendedGain);
    for (float* power : {misadjustment_[mic], tail_power_[mic]}) {
      dsp::for_each(format_.low_stride,
                    [=, gain = evidence.path_gain](int k) { power[k] /= dsp::square(gain); });
    }
    evidence.prediction = prediction_[mic];
    evidence.misadjustment = misadjustment_[mic];
    evidence.tail_power = tail_power_[mic];
    if (!has_spectra) evidence.drop_spectra();
    ++mic;
  }
}

}  // namespace echocancel
