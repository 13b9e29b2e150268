#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dsp/arithmetic/half.hpp"

namespace echocancel::align {

/// The newest stretch of the reference, by position on the microphone's timeline.
class ReferenceBuffer {
 public:
  ReferenceBuffer(int channels, int capacity_samples);

  /// Appends whole interleaved samples at end().
  void push(std::span<const float> interleaved);
  void seek(std::int64_t position);

  /// Gives silence for whatever it does not hold.
  void read(int channel, std::int64_t position, int count, float* out) const;

  [[nodiscard]] std::int64_t end() const { return end_; }
  [[nodiscard]] int channels() const { return static_cast<int>(rings_.size()); }

 private:
  [[nodiscard]] int slot(std::int64_t position) const;

  int capacity_;
  std::vector<std::vector<dsp::Half>> rings_;
  std::int64_t begin_ = 0;
  std::int64_t end_ = 0;
};

}  // namespace echocancel::align
