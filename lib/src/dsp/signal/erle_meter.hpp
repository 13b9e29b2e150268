#pragma once

#include <numbers>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/transforms/stft.hpp"
#include "tuning/chain.hpp"

namespace echocancel::dsp {

/// Of one frame, over all channels.
struct FrameEnergies {
  FrameEnergies(const Frames& frames, const Spectra& subtracted) {
    for (int channel = 0; channel < frames.channels(); ++channel) {
      with_vectors([this, d = frames.spectrum(channel), y = subtracted[channel],
                    bins = subtracted.stride()]<class V>() ECHOCANCEL_INLINE {
        V sums[3] = {};
        for (int k = 0; k < bins; k += kWidth<V>) {
          sums[0] += norm(load<V>(d, k));
          sums[1] += norm(load<V>(y, k));
          sums[2] += norm(load<V>(d, k) - load<V>(y, k));
        }
        mic += total(sums[0]);
        removed += total(sums[1]);
        left += total(sums[2]);
      });
    }
  }

  float mic = 0;
  float removed = 0;
  float left = 0;
};

/// The microphone's power over what is left of it, across about the last second of the frames
/// given.
class ErleMeter {
 public:
  void add(const FrameEnergies& frame) {
    follow(before_, frame.mic, tuning::kReportedErleRate);
    follow(after_, frame.left, tuning::kReportedErleRate);
  }

  [[nodiscard]] double db() const {
    constexpr double kDbPerOctave = 10 * std::numbers::ln2 / std::numbers::ln10;
    return kDbPerOctave * fast_log2((before_ + kTinyPower) / (after_ + kTinyPower));
  }

 private:
  float before_ = 0;
  float after_ = 0;
};

}  // namespace echocancel::dsp
