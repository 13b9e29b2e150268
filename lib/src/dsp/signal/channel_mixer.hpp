#pragma once

#include <array>

#include "dsp/buffers/rows.hpp"
#include "echocancel/config.hpp"
#include "tuning/align.hpp"

namespace echocancel::dsp {

/// Adds channels up. One that runs against the others is subtracted, since their sum would hide
/// what they hold.
class ChannelMixer {
 public:
  /// Both hops are followed by zeros up to a multiple of kLanes.
  void add(int channel, const float* hop, int samples, float* mix) {
    Sums& sums = channels_[channel];
    const int count = padded(samples);
    follow(sums.product, sum(count, [=](int i) { return mix[i] * hop[i]; }),
           tuning::kChannelMixRate);
    follow(sums.mix_energy, energy(mix, count), tuning::kChannelMixRate);
    follow(sums.energy, energy(hop, count), tuning::kChannelMixRate);
    if (sums.sign * sums.product <
        -tuning::kMostCancelledShare * (sums.mix_energy + sums.energy) / 2) {
      sums.sign = -sums.sign;
    }
    for_each(samples, [=, sign = sums.sign](int i) { mix[i] += sign * hop[i]; });
  }

  /// 1 or -1, as the channel was last added.
  [[nodiscard]] float sign(int channel) const { return channels_[channel].sign; }

 private:
  struct Sums {
    float product = 0;
    float mix_energy = 0;
    float energy = 0;
    float sign = 1;
  };

  std::array<Sums, kMaxChannels> channels_{};
};

}  // namespace echocancel::dsp
