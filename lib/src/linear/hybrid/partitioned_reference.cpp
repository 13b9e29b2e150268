#include "linear/hybrid/partitioned_reference.hpp"

#include "dsp/buffers/scratch.hpp"
#include "dsp/buffers/working_set.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {
namespace {

/// The nearest frame that shares no samples with the newest.
constexpr int kDisjointAge = 2;

}  // namespace

PartitionedReference::PartitionedReference(const dsp::FrameFormat& format, int channels,
                                           int partitions, const tuning::Fitted::Reference& fitted)
    : fitted_(fitted),
      format_(format),
      fft_(2 * format.hop),
      emphasised_(channels, 2, format.hop),
      spectra_(dsp::WorkingSet::leave_out(
          [&] { return dsp::RoughHistory(channels, partitions, format.bins); })),
      correlation_(1, format.bins),
      power_(format.stride),
      incoherence_(format.stride) {}

void PartitionedReference::push(const dsp::Frames& reference) {
  const auto fitted = fitted_;
  dsp::follow(gain_, 1, tuning::kLimiterReturnRate);
  spectra_.advance();
  const dsp::Spectrum correlation = correlation_[0];
  std::array<dsp::Scratch, 2> room;
  const dsp::Spectrum now{room[0].data(), room[1].data()};
  dsp::clear(now.from(format_.stride - dsp::kLanes), dsp::kLanes);
  float* power = power_.data();
  for (int channel = sounded_channels_; channel < reference.channels(); ++channel) {
    if (reference.newest_power(channel) > 0) sounded_channels_ = channel + 1;
  }
  for (int channel = 0; channel < sounded_channels_; ++channel) {
    dsp::for_each(format_.hop,
                  [in = reference.newest_hop(channel), out = emphasised_.advance(channel)](int i) {
                    out[i] = in[i] - tuning::kPreEmphasis * in[i - 1];
                  });
    fft_.forward(emphasised_.samples(channel), now);
    dsp::for_each(format_.stride, [=, gain = gain_, newest = spectra_.at(channel, 0),
                                   before = spectra_.at(channel, kDisjointAge),
                                   kept = channel == 0 ? 1 - fitted.coherence_rate : 1](int k) {
      const dsp::Complex x = gain * now[k];
      newest.set(k, x);
      correlation.set(k, plus_product(kept * correlation[k], x, conj(before[k])));
      power[k] = kept * power[k] + 0.5F * (norm(x) + norm(before[k]));
    });
  }
  dsp::for_each(format_.stride, [=, incoherence = incoherence_.data()](int k) {
    const float coherence = norm(correlation[k]) / dsp::square(power[k] + dsp::kTinyPower);
    incoherence[k] = dsp::max(1 - coherence, fitted.least_incoherence);
  });
}

void PartitionedReference::scale(int first_age, int end_age, float factor) {
  for (int channel = 0; channel < sounded_channels_; ++channel) {
    for (int age = first_age; age < end_age; ++age) {
      dsp::for_each(format_.stride,
                    [=, x = spectra_.at(channel, age)](int k) { x.set(k, factor * x[k]); });
    }
  }
  if (first_age > 0) return;
  gain_ = dsp::clamp(factor * gain_, 1 / tuning::kMostLimiterGain, tuning::kMostLimiterGain);
}

}  // namespace echocancel::linear
