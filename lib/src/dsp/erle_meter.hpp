#pragma once

#include <cmath>

#include "dsp/stft.hpp"

namespace echocancel::dsp {

/// The microphone's power over what is left of it, across about the last second of the frames
/// given.
class ErleMeter {
 public:
  void add(const Frames& mic, const Spectra& removed) {
    float before = 0;
    float after = 0;
    for (int channel = 0; channel < mic.channels(); ++channel) {
      const ConstSpectrum d = mic.spectrum(channel);
      before += energy(d, removed.stride());
      after +=
          sum(removed.stride(), [d, y = removed[channel]](int k) { return norm(d[k] - y[k]); });
    }
    follow(before_, before, kRate);
    follow(after_, after, kRate);
  }

  [[nodiscard]] double db() const {
    return 10 * std::log10((before_ + kTinyPower) / (after_ + kTinyPower));
  }

 private:
  static constexpr float kRate = 0.01F;

  float before_ = 0;
  float after_ = 0;
};

}  // namespace echocancel::dsp
