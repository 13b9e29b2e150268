#include "suppress/comfort_noise.hpp"

#include <cmath>

namespace echocancel::suppress {
namespace {

constexpr float kMostEvidence = 60;
constexpr float kRecentRate = 0.1F;
/// A frame counts as this much louder than the estimate at most, so clatter hardly raises it.
constexpr float kMostRise = 3;
constexpr float kSettledEvidence = 5;
/// The estimate stays near the least that has lately been heard. Babble or music would else come
/// back as a hiss of their mean power.
constexpr float kMostOfFloor = 2;
constexpr float kFloorRiseRate = 0.01F;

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
      random_(seed << 28U),
      power_(stride_),
      recent_power_(stride_),
      smoothed_(stride_),
      floor_(stride_),
      evidence_(stride_) {}

void ComfortNoise::learn(dsp::ConstSpectrum error, const float* without_echo,
                         const float* talker_only) {
  dsp::for_each(stride_, [=, power = power_.data(), recent = recent_power_.data(),
                          evidence = evidence_.data()](int k) {
    // Where the echo never pauses, the best frames still hold some.
    const float now = norm(without_echo[k] * error[k]);
    const float weight = dsp::square(dsp::square(without_echo[k] * (1 - talker_only[k])));
    dsp::follow(recent[k], norm(error[k]), kRecentRate);
    const bool settled = evidence[k] > kSettledEvidence;
    const float taken = settled ? dsp::min(now, kMostRise * power[k] + dsp::kTinyPower) : now;
    evidence[k] = dsp::min(evidence[k] + weight, kMostEvidence);
    dsp::follow(power[k], taken, weight / (evidence[k] + 1));
  });
  dsp::smooth_bins(recent_power_.data(), smoothed_.data(), stride_);
  dsp::for_each(stride_, [power = power_.data(), recent = smoothed_.data(), floor = floor_.data(),
                          evidence = evidence_.data()](int k) {
    const float risen = (1 + kFloorRiseRate) * floor[k] + dsp::kTinyPower;
    floor[k] = evidence[k] > 4 * kSettledEvidence ? dsp::min(risen, recent[k]) : recent[k];
    power[k] = dsp::min(power[k], kMostOfFloor * floor[k]);
  });
}

void ComfortNoise::fill(const float* gain, float level, dsp::Spectrum removed) {
  // Two uniform parts have a power of 2/3, and frames of random phase lose half in their overlap.
  constexpr float kScale = 3;
  dsp::for_each(bins_, [=, power = power_.data(), counter = random_](int k) {
    const float amplitude =
        level * std::sqrt(kScale * power[k] * dsp::max(1 - gain[k] * gain[k], 0));
    const std::uint32_t at = counter + 2 * static_cast<std::uint32_t>(k);
    removed.add(k, amplitude * dsp::Complex{uniform(at), uniform(at + 1)});
  });
  random_ += 2 * bins_;
}

}  // namespace echocancel::suppress
