#pragma once

#include <cstdint>

#include "align/reference_buffer.hpp"
#include "dsp/buffers/rows.hpp"

namespace echocancel::align {

/// Reads the reference between its samples, through a windowed sinc.
class Interpolator {
 public:
  /// The samples read on each side of a position.
  static constexpr int kReach = 16;

  explicit Interpolator(int hop);

  /// Reads the hop at `position`, delayed by `first_delay` samples at its start and by
  /// `last_delay` at its end. The two differ by less than a sample.
  void read(const ReferenceBuffer& reference, int channel, std::int64_t position,
            double first_delay, double last_delay, float* out);

 private:
  int hop_;
  dsp::Floats samples_;
};

}  // namespace echocancel::align
