#pragma once

#include <span>

#include "dsp/buffers/rows.hpp"
#include "dsp/signal/channel_mixer.hpp"

namespace echocancel::linear {

/// The numbers of the microphones that are not muted in this frame. There is at least one.
using LiveMics = std::span<const int>;

/// Writes the mean over `mics` of `power_of(mic)(k)`.
template <class PowerOf>
void mean_power(LiveMics mics, int bins, float* out, const PowerOf& power_of) {
  const float share = 1 / static_cast<float>(mics.size());
  dsp::for_each(bins, [=, power = power_of(mics[0])](int k) { out[k] = share * power(k); });
  for (const int mic : mics.subspan(1)) {
    dsp::for_each(bins, [=, power = power_of(mic)](int k) { out[k] += share * power(k); });
  }
}

/// One microphone that stands for all: their mean, with any that runs against the rest inverted.
class Downmix {
 public:
  /// Chooses the signs by this frame of the microphones, and gives their mean.
  dsp::ConstSpectrum of_microphones(LiveMics mics, const dsp::Spectra& heard, dsp::Spectrum out) {
    if (mics.size() > 1) {
      std::copy_n(heard[mics[0]].re, kJudgedBins, out.re);
      for (const int mic : mics.subspan(1)) mixer_.add(mic, heard[mic].re, kJudgedBins, out.re);
    }
    return of(mics, heard, heard.stride(), out);
  }

  /// Likewise of another signal that each microphone has. The result may or may not be in `out`.
  [[nodiscard]] dsp::ConstSpectrum of(LiveMics mics, const dsp::Spectra& signals, int bins,
                                      dsp::Spectrum out) const {
    if (mics.size() == 1) return signals[mics[0]];
    const float share = 1 / static_cast<float>(mics.size());
    dsp::for_each(bins, [=, x = signals[mics[0]]](int k) { out.set(k, share * x[k]); });
    for (const int mic : mics.subspan(1)) {
      dsp::for_each(bins, [=, x = signals[mic], gain = share * mixer_.sign(mic)](int k) {
        out.add(k, gain * x[k]);
      });
    }
    return out;
  }

 private:
  static constexpr int kJudgedBins = 80;

  dsp::ChannelMixer mixer_;
};

}  // namespace echocancel::linear
