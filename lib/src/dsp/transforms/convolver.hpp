#pragma once

#include "dsp/buffers/sample_history.hpp"
#include "dsp/transforms/fft.hpp"

namespace echocancel::dsp {

/// A given filter from each input to each output, by partitioned overlap-save, with no delay.
class Convolver {
 public:
  Convolver(int inputs, int outputs, int hop, int partitions);

  /// `response` is as many hops long as there are partitions.
  void set_response(int output, int input, const float* response);

  /// Takes the newest hop of each input.
  void push(const SampleHistory& inputs);

  /// Writes the newest hop of one output.
  void filter(int output, float* samples);

 private:
  [[nodiscard]] int first_row(int output, int input) const {
    return (output * history_.channels() + input) * history_.length();
  }

  int hop_;
  Fft fft_;
  SpectrumHistory history_;
  Spectra responses_;
  Spectra sum_;
  Floats frame_;
};

}  // namespace echocancel::dsp
