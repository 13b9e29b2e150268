#include "linear/solvers/reference_activity.hpp"

#include "tuning/filter.hpp"

namespace echocancel::linear {

ReferenceActivity::ReferenceActivity(const dsp::FrameFormat& format, int tail_hops)
    : tail_hops_(tail_hops),
      recent_powers_(tuning::kReferencePowerDelayHops + 1, format.bins),
      power_(format.stride) {}

void ReferenceActivity::update(const dsp::Frames& reference) {
  if (hops_left_ > 0) --hops_left_;
  float* power = power_.data();
  const int bins = static_cast<int>(power_.size());
  float* newest = recent_powers_[oldest_];
  std::fill_n(newest, bins, 0.0F);
  for (int channel = 0; channel < reference.channels(); ++channel) {
    if (reference.newest_power(channel) > dsp::kSilentPower) hops_left_ = tail_hops_ + 2;
    const dsp::ConstSpectrum x = reference.spectrum(channel);
    dsp::for_each(bins, [=](int k) { newest[k] += norm(x[k]); });
  }
  oldest_ = (oldest_ + 1) % recent_powers_.rows();
  dsp::for_each(bins, [=, delayed = recent_powers_[oldest_]](int k) {
    dsp::follow(power[k], delayed[k], tuning::kReferencePowerRate);
  });
}

}  // namespace echocancel::linear
