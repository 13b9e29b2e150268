#pragma once

#include <array>

#include "dsp/signal/voice_band.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"
#include "tuning/suppressor.hpp"

namespace echocancel::suppress {

/// Notices when the reference moves between loudspeakers. While one voice plays through all of
/// them, the filter cannot tell their paths apart, so it may be wrong after such a move.
class StereoImage {
 public:
  /// From 0 to 1: the share of this frame's energy that is in other channels than it lately was.
  float follow(const dsp::Frames& reference) {
    if (reference.channels() == 1) return 0;
    std::array<float, kMaxChannels> energies{};
    float total = dsp::kTinyPower;
    float mean_total = dsp::kTinyPower;
    for (int channel = 0; channel < reference.channels(); ++channel) {
      energies[channel] = dsp::voice_energy(reference.spectrum(channel));
      dsp::follow(means_[channel], energies[channel], tuning::kStereoImageRate);
      total += energies[channel];
      mean_total += means_[channel];
    }
    float moved = 0;
    for (int channel = 0; channel < reference.channels(); ++channel) {
      moved += dsp::max(energies[channel] / total - means_[channel] / mean_total, 0);
    }
    return moved;
  }

 private:
  std::array<float, kMaxChannels> means_{};
};

}  // namespace echocancel::suppress
