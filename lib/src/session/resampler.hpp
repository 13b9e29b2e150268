#pragma once

#include <cstdint>
#include <span>

#include "dsp/buffers/rows.hpp"

namespace echocancel::session {

/// Changes the rate of interleaved floats through a windowed sinc, with no shift in time: sample 0
/// is the same instant at both rates. It keeps no past, so it serves any stream from any place.
class Resampler {
 public:
  static constexpr int kMostOutputSamples = 256;

  /// How many input samples it reads past an output sample. That is 0 at equal rates.
  static int reach_samples(int input_rate_hz, int output_rate_hz);

  /// The two rates differ.
  Resampler(int input_rate_hz, int output_rate_hz);

  /// Adds to `output`, which begins at `first_sample`. `read(first_input_sample, values)` fills
  /// `values`, and returns false if they are silence. So does this.
  template <class Read>
  bool add(std::int64_t first_sample, int channels, std::span<float> output, const Read& read) {
    const int samples = static_cast<int>(output.size()) / channels;
    const Place first = place_of(first_sample);
    const auto inputs =
        static_cast<int>(place_of(first_sample + samples - 1).sample - first.sample) + length_;
    if (!read(first.sample + reach_ + 1 - length_, std::span(input_).first(inputs * channels))) {
      return false;
    }
    filter(first.phase, inputs, channels, output);
    return true;
  }

 private:
  /// An instant, as the input sample at or before it and the ticks since that.
  struct Place {
    std::int64_t sample;
    int phase;
  };

  [[nodiscard]] Place place_of(std::int64_t output_sample) const;
  void filter(int phase, int inputs, int channels, std::span<float> output);

  /// An input sample lasts `phases_` ticks, and an output sample `step_`.
  int phases_;
  int step_;
  int reach_;
  int length_;
  dsp::Rows taps_;
  dsp::Floats channel_;
  dsp::Floats input_;
};

}  // namespace echocancel::session
