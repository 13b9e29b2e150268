#include "dsp/stft.hpp"

#include <cmath>
#include <numbers>

namespace echocancel::dsp {

Stft::Stft(int hop)
    : hop_(hop), fft_(2 * hop), window_(std::size_t{2} * hop), windowed_(window_.size()) {
  for (int i = 0; i < 2 * hop; ++i) {
    window_[i] = static_cast<float>(std::sin(std::numbers::pi * (i + 0.5) / (2 * hop)));
  }
}

void Stft::analyse(const float* frame, Spectrum spectrum) {
  const float* window = window_.data();
  float* windowed = windowed_.data();
  for_each(2 * hop_, [=](int i) { windowed[i] = window[i] * frame[i]; });
  fft_.forward(windowed, spectrum);
}

void Stft::synthesise(ConstSpectrum spectrum, float* overlap, float* out) {
  const float* window = window_.data();
  float* frame = windowed_.data();
  fft_.inverse(spectrum, frame);
  for_each(hop_, [=, hop = hop_](int i) {
    out[i] = overlap[i] + window[i] * frame[i];
    overlap[i] = window[hop + i] * frame[hop + i];
  });
}

}  // namespace echocancel::dsp
