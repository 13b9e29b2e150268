#include "duplex/resampler.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "dsp/conditioning.hpp"

namespace echocancel::duplex {
namespace {

/// Rates that need more phases get theirs by interpolation.
constexpr int kMostTabledPhases = 320;
/// As a share of the lower rate's band. The window's slope then ends at the band's edge.
constexpr double kCutoff = 0.945;

/// A low-pass under Blackman's window. `time` is in samples at the lower rate.
double kernel(double time) {
  using std::numbers::pi;
  if (std::abs(time) >= Resampler::kLagSamples) return 0;
  const double cosine = std::cos(pi * time / Resampler::kLagSamples);
  const double window = 0.34 + 0.5 * cosine + 0.16 * cosine * cosine;
  return window * (time == 0 ? kCutoff : std::sin(pi * kCutoff * time) / (pi * time));
}

}  // namespace

Resampler::Resampler(int channels, int input_rate_hz, int output_rate_hz, int most_input_samples)
    : phases_(output_rate_hz / std::gcd(input_rate_hz, output_rate_hz)),
      step_(input_rate_hz / std::gcd(input_rate_hz, output_rate_hz)),
      length_(dsp::padded((2 * kLagSamples * std::max(step_, phases_) - 1) / phases_ + 1)),
      taps_(std::min(phases_, kMostTabledPhases) + 1, length_),
      history_(channels, length_ - 1 + most_input_samples),
      output_(static_cast<std::size_t>(channels) * (most_input_samples * phases_ / step_ + 1)) {
  const double scale = std::min(1.0, static_cast<double>(phases_) / step_);
  for (int row = 0; row < taps_.rows(); ++row) {
    for (int tap = 0; tap < length_; ++tap) {
      const double age = length_ - 1 - tap + static_cast<double>(row) / (taps_.rows() - 1);
      taps_[row][tap] = static_cast<float>(scale * kernel(age * scale - kLagSamples));
    }
  }
}

float Resampler::filter(const float* oldest, std::int64_t phase) const {
  const auto through = [&](std::int64_t row) {
    return dsp::sum(length_, [oldest, taps = taps_[static_cast<int>(row)]](int i) {
      return taps[i] * oldest[i];
    });
  };
  if (phases_ <= kMostTabledPhases) return through(phase);
  const std::int64_t row = phase * kMostTabledPhases / phases_;
  const auto share = static_cast<float>(phase * kMostTabledPhases % phases_) / phases_;
  return (1 - share) * through(row) + share * through(row + 1);
}

std::span<const float> Resampler::process(std::span<const float> input) {
  const dsp::FlushDenormals flush;
  const int channels = history_.rows();
  const int samples = static_cast<int>(input.size()) / channels;
  for (int channel = 0; channel < channels && samples > 0; ++channel) {
    dsp::take_channel(&input[channel], channels, samples, history_[channel] + length_ - 1);
  }
  std::size_t values = 0;
  for (; tick_ < std::int64_t{samples} * phases_; tick_ += step_) {
    for (int channel = 0; channel < channels; ++channel) {
      output_[values++] = filter(history_[channel] + tick_ / phases_, tick_ % phases_);
    }
  }
  tick_ -= std::int64_t{samples} * phases_;
  for (int channel = 0; channel < channels; ++channel) {
    std::shift_left(history_[channel], history_[channel] + length_ - 1 + samples, samples);
  }
  return std::span(output_).first(values);
}

void Resampler::restart() {
  history_.fill(0);
  tick_ = 0;
}

}  // namespace echocancel::duplex
