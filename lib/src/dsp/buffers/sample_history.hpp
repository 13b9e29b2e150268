#pragma once

#include <algorithm>

#include "dsp/transforms/stft.hpp"

namespace echocancel::dsp {

/// The last few hops of each channel, in one piece.
class SampleHistory {
 public:
  SampleHistory(int channels, int hops, int hop)
      : hop_(hop), length_(hops * hop), samples_(channels, length_) {}

  /// Ages a channel's samples by a hop, and returns the place for its new ones.
  float* advance(int channel) {
    return std::copy(samples_[channel] + hop_, samples_[channel] + length_, samples_[channel]);
  }

  void push(const Frames& frames) {
    for (int channel = 0; channel < frames.channels(); ++channel) {
      std::copy_n(frames.newest_hop(channel), hop_, advance(channel));
    }
  }

  [[nodiscard]] int channels() const { return samples_.rows(); }
  /// Oldest first.
  [[nodiscard]] const float* samples(int channel) const { return samples_[channel]; }
  [[nodiscard]] const float* newest(int channel, int count) const {
    return samples_[channel] + length_ - count;
  }

 private:
  int hop_;
  int length_;
  Rows samples_;
};

}  // namespace echocancel::dsp
