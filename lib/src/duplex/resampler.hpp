#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dsp/rows.hpp"

namespace echocancel::duplex {

/// Changes the rate of interleaved floats, through a windowed sinc. It reads nothing ahead, since
/// playback may come just in time, and so its output lags.
class Resampler {
 public:
  /// The lag, in samples at the lower of the two rates.
  static constexpr int kLagSamples = 48;

  Resampler(int channels, int input_rate_hz, int output_rate_hz, int most_input_samples);

  /// The result is valid until the next call.
  std::span<const float> process(std::span<const float> input);

  /// What comes next follows silence.
  void restart();

 private:
  [[nodiscard]] float filter(const float* oldest, std::int64_t phase) const;

  /// An input sample lasts `phases_` ticks, and an output sample `step_`.
  int phases_;
  int step_;
  int length_;
  dsp::Rows taps_;
  dsp::Rows history_;
  std::vector<float> output_;
  /// Of the next output, from the start of the next input.
  std::int64_t tick_ = 0;
};

}  // namespace echocancel::duplex
