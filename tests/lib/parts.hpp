// For the tests of single classes, which take spectra and hops in place of calls.
#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "dsp/exchange/frame_format.hpp"
#include "dsp/transforms/stft.hpp"
#include "support/random.hpp"

namespace echocancel::test {

inline constexpr int kHop = 160;
inline constexpr int kStride = dsp::padded(kHop + 1);

inline dsp::FrameFormat wideband() { return dsp::FrameFormat(100 * kHop); }

inline float any_of_size(Random& random, float size) {
  return size * static_cast<float>(random.uniform(-1, 1));
}

/// One spectrum, with `value(k)` in each bin.
template <class Value>
dsp::Spectra spectrum_of(const Value& value) {
  dsp::Spectra spectra(1, kStride);
  for (int k = 0; k < kStride; ++k) spectra[0].set(k, value(k));
  return spectra;
}

inline dsp::Spectra noise_spectrum(Random& random, float size = 1) {
  return spectrum_of([&](int) {
    return dsp::Complex{any_of_size(random, size), any_of_size(random, size)};
  });
}

inline dsp::Spectra times(float gain, const dsp::Spectra& x) {
  return spectrum_of([&](int k) { return gain * x[0][k]; });
}

inline dsp::Spectra plus(const dsp::Spectra& a, const dsp::Spectra& b) {
  return spectrum_of([&](int k) { return a[0][k] + b[0][k]; });
}

inline dsp::Floats flat(float value) {
  dsp::Floats values(kStride, value);
  return values;
}

/// Gives a channel a hop of `sample(i)`, and analyses it.
template <class Sample>
void push_hop(dsp::Frames& frames, const Sample& sample, int channel = 0) {
  static dsp::Stft stft(kHop);
  float* hop = frames.advance(channel);
  for (int i = 0; i < kHop; ++i) hop[i] = sample(i);
  frames.analyse(stft, channel);
}

}  // namespace echocancel::test
