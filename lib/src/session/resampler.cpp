#include "session/resampler.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "dsp/buffers/ring.hpp"
#include "dsp/signal/conditioning.hpp"
#include "echocancel/config.hpp"

namespace echocancel::session {
namespace {

/// In samples at the lower of the two rates.
constexpr int kKernelReach = 48;
/// Rates that need more phases get theirs by interpolation.
constexpr int kMostTabledPhases = 320;
/// As a share of the lower rate's band. The window's slope then ends at the band's edge.
constexpr double kCutoff = 0.945;

/// A low-pass under Blackman's window. `time` is in samples at the lower rate.
double kernel(double time) {
  using std::numbers::pi;
  if (std::abs(time) >= kKernelReach) return 0;
  const double cosine = std::cos(pi * time / kKernelReach);
  const double window = 0.34 + 0.5 * cosine + 0.16 * cosine * cosine;
  return window * (time == 0 ? kCutoff : std::sin(pi * kCutoff * time) / (pi * time));
}

}  // namespace

int Resampler::reach_samples(int input_rate_hz, int output_rate_hz) {
  if (input_rate_hz == output_rate_hz) return 0;
  return (kKernelReach * std::max(input_rate_hz, output_rate_hz) - 1) / output_rate_hz + 1;
}

Resampler::Resampler(int input_rate_hz, int output_rate_hz)
    : phases_(output_rate_hz / std::gcd(input_rate_hz, output_rate_hz)),
      step_(input_rate_hz / std::gcd(input_rate_hz, output_rate_hz)),
      reach_(reach_samples(input_rate_hz, output_rate_hz)),
      length_(dsp::padded(2 * reach_)),
      taps_(std::min(phases_, kMostTabledPhases) + 1, length_),
      channel_(kMostOutputSamples * step_ / phases_ + 1 + length_),
      input_(channel_.size() * kMaxChannels) {
  const double scale = std::min(1.0, static_cast<double>(phases_) / step_);
  for (int row = 0; row < taps_.rows(); ++row) {
    for (int tap = 0; tap < length_; ++tap) {
      const double age = length_ - 1 - reach_ - tap + static_cast<double>(row) / (taps_.rows() - 1);
      taps_[row][tap] = static_cast<float>(scale * kernel(age * scale));
    }
  }
}

Resampler::Place Resampler::place_of(std::int64_t output_sample) const {
  const std::int64_t within = dsp::slot(output_sample, phases_);
  return {(output_sample - within) / phases_ * step_ + within * step_ / phases_,
          static_cast<int>(within * step_ % phases_)};
}

void Resampler::filter(int phase, int inputs, int channels, std::span<float> output) {
  const dsp::FlushDenormals flush;
  for (int channel = 0; channel < channels; ++channel) {
    dsp::take_channel(&input_[channel], channels, inputs, channel_.data());
    int tick = phase;
    for (std::size_t at = channel; at < output.size(); at += channels, tick += step_) {
      const auto through = [this, oldest = &channel_[tick / phases_]](int row) {
        return dsp::sum(length_, [=, taps = taps_[row]](int i) { return taps[i] * oldest[i]; });
      };
      if (phases_ <= kMostTabledPhases) {
        output[at] += through(tick % phases_);
        continue;
      }
      const int fine = tick % phases_ * kMostTabledPhases;
      const float share = static_cast<float>(fine % phases_) / static_cast<float>(phases_);
      output[at] += (1 - share) * through(fine / phases_) + share * through(fine / phases_ + 1);
    }
  }
}

}  // namespace echocancel::session
