#include "suppress/comfort_noise.hpp"

#include <cmath>

#include "dsp/arithmetic/smoothing.hpp"
#include "dsp/buffers/scratch.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {
namespace {

/// From -1 to 1. A hash of the counter, since bins cannot share a generator's state in a vector.
float uniform(std::uint32_t counter) {
  std::uint32_t bits = counter * 0x9e3779b1U;
  bits = (bits ^ (bits >> 15U)) * 0x85ebca6bU;
  bits = (bits ^ (bits >> 13U)) * 0xc2b2ae35U;
  return static_cast<float>(static_cast<std::int32_t>(bits)) * 0x1p-31F;
}

}  // namespace

ComfortNoise::ComfortNoise(const dsp::FrameFormat& format, std::uint32_t seed)
    : bins_(format.bins),
      stride_(format.stride),
      low_stride_(format.low_stride),
      random_(seed << 28U),
      power_(stride_),
      frame_power_(stride_),
      recent_power_(stride_),
      ceiling_(stride_),
      evidence_(stride_) {}

void ComfortNoise::learn(dsp::ConstSpectrum mic, dsp::ConstSpectrum error,
                         const float* without_echo, const float* talker_only,
                         float voice_probability) {
  const bool starting = frames_ < tuning::kNoiseStartFrames;
  const float rate = starting
                         ? dsp::max(1.0F / static_cast<float>(++frames_), tuning::kRecentNoiseRate)
                         : tuning::kRecentNoiseRate;
  // Until the ceiling is a least, it would let the start of a sound become the noise. The first
  // frame is half empty.
  const float least_share = starting && frames_ > 2 ? 0 : tuning::kLeastOfNoiseCeiling;
  dsp::Scratch smoothed;
  dsp::with_vectors([=, bins = stride_, recent = recent_power_.data(),
                     out = smoothed.data()]<class V>() ECHOCANCEL_INLINE {
    dsp::for_padded(bins, [=](int k) { dsp::follow(recent[k], norm(error[k]), rate); });
    dsp::smooth_bins_widely<V>(recent, out, bins);
  });
  dsp::for_each(stride_, [=, power = power_.data(), recent = smoothed.data(),
                          ceiling = ceiling_.data(), evidence = evidence_.data(),
                          unbounded = starting ? 1e30F : dsp::kTinyPower](int k) {
    const float weight = dsp::square(dsp::square(without_echo[k] * (1 - talker_only[k]))) *
                         dsp::square(1 - voice_probability);
    const float risen =
        (1 + tuning::kNoiseCeilingRise + tuning::kNoiseCeilingRiseInNoise * weight) * ceiling[k] +
        unbounded;
    ceiling[k] = dsp::min(risen, tuning::kNoiseCeilingRatio * recent[k]);
    // Where the echo never pauses, the best frames still hold some.
    const float now = norm(without_echo[k] * error[k]);
    const float bound = dsp::max(power[k], least_share * ceiling[k]);
    evidence[k] = dsp::min(evidence[k] + weight, tuning::kNoiseMemoryFrames);
    dsp::follow(power[k], dsp::min(now, tuning::kMostNoiseRiseRatio * bound + dsp::kTinyPower),
                weight / (evidence[k] + 1));
    power[k] = dsp::min(power[k], ceiling[k]);
  });
  forget_if_stopped(mic, error);
  fit_under(mic, error);
}

/// An echo's residue may be as loud as the noise was, but it has holes that noise would fill.
void ComfortNoise::forget_if_stopped(dsp::ConstSpectrum mic, dsp::ConstSpectrum error) {
  const float holes = dsp::sum(low_stride_, [=, power = power_.data()](int k) {
    return dsp::min(norm(mic[k]), norm(error[k])) < tuning::kNoiseHoleRatio * power[k] ? 1.0F
                                                                                       : 0.0F;
  });
  const float excess = holes / static_cast<float>(low_stride_) - tuning::kAllowedHoleShare;
  belief_ = dsp::min(belief_ - excess / tuning::kExcessHolesOfStoppedNoise, 1);
  if (belief_ > 0) return;
  belief_ = 1;
  dsp::clear(power_);
  dsp::clear(evidence_);
}

void ComfortNoise::fit_under(dsp::ConstSpectrum mic, dsp::ConstSpectrum error) {
  dsp::vectorised([=, most = dsp::square(belief_), bins = stride_, power = power_.data(),
                   out = frame_power_.data()]() ECHOCANCEL_INLINE {
    for (int first = 0; first < bins; first += dsp::kLanes) {
      const auto noise = dsp::load<dsp::Floats16>(power + first);
      const float heard = dsp::min(dsp::total(norm(dsp::load<dsp::Floats16>(mic, first))),
                                   dsp::total(norm(dsp::load<dsp::Floats16>(error, first))));
      const float share = heard / (dsp::total(noise) + dsp::kTinyPower);
      dsp::store(out + first, dsp::min(tuning::kMostNoiseOfFrame * share, most) * noise);
    }
  });
}

void ComfortNoise::fill(const float* gain, float level, dsp::Spectrum removed) {
  // Two uniform parts have a power of 2/3, and frames of random phase lose half in their overlap.
  constexpr float kScale = 3;
  dsp::for_each(bins_, [=, power = frame_power_.data(), counter = random_](int k) {
    const float amplitude =
        level * std::sqrt(kScale * power[k] * dsp::max(1 - gain[k] * gain[k], 0));
    const std::uint32_t at = counter + 2 * static_cast<std::uint32_t>(k);
    removed.add(k, amplitude * dsp::Complex{uniform(at), uniform(at + 1)});
  });
  random_ += 2 * bins_;
}

}  // namespace echocancel::suppress
