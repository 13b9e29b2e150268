#include "dsp/transforms/stft.hpp"

#include <cmath>
#include <numbers>

#include "dsp/transforms/shared_table.hpp"
#include "echocancel/config.hpp"

namespace echocancel::dsp {
namespace {

constexpr int kMostHopOnStack = kMaxSampleRateHz / 100;

struct alignas(64) FrameOnStack : std::array<float, std::size_t{2} * kMostHopOnStack> {};

}  // namespace

Stft::Window::Window(int size) : values(size) {
  for (int i = 0; i < size; ++i) {
    values[i] = static_cast<float>(std::sin(std::numbers::pi * (i + 0.5) / size));
  }
}

Stft::Stft(int hop)
    : hop_(hop),
      fft_(2 * hop),
      window_(shared_table<Window>(2 * hop)),
      windowed_(hop > kMostHopOnStack ? 2 * hop : 0) {}

void Stft::analyse(const float* frame, Spectrum spectrum) {
  FrameOnStack room;
  const float* window = window_->values.data();
  float* windowed = windowed_.empty() ? room.data() : windowed_.data();
  for_each(2 * hop_, [=](int i) { windowed[i] = window[i] * frame[i]; });
  fft_.forward(windowed, spectrum);
}

void Stft::synthesise(ConstSpectrum spectrum, float* overlap, float* out) {
  FrameOnStack room;
  const float* window = window_->values.data();
  float* frame = windowed_.empty() ? room.data() : windowed_.data();
  fft_.inverse(spectrum, frame);
  for_each(hop_, [=, hop = hop_](int i) {
    out[i] = overlap[i] + window[i] * frame[i];
    overlap[i] = window[hop + i] * frame[hop + i];
  });
}

}  // namespace echocancel::dsp
