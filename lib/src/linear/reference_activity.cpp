#include "linear/reference_activity.hpp"

namespace echocancel::linear {
namespace {

constexpr float kPowerRate = 0.1F;

}  // namespace

ReferenceActivity::ReferenceActivity(const dsp::FrameFormat& format, int tail_hops)
    : tail_hops_(tail_hops), power_(format.stride) {}

void ReferenceActivity::update(const dsp::Frames& reference) {
  if (hops_left_ > 0) --hops_left_;
  float* power = power_.data();
  const int bins = static_cast<int>(power_.size());
  dsp::for_each(bins, [=](int k) { power[k] *= 1 - kPowerRate; });
  for (int channel = 0; channel < reference.channels(); ++channel) {
    if (reference.newest_power(channel) > dsp::kSilentPower) hops_left_ = tail_hops_ + 2;
    const dsp::ConstSpectrum x = reference.spectrum(channel);
    dsp::for_each(bins, [=](int k) { power[k] += kPowerRate * norm(x[k]); });
  }
}

}  // namespace echocancel::linear
