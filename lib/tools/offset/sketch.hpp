#pragma once

#include <gst/fft/gstfftf32.h>

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "tools/io/reader.hpp"
#include "tools/offset/phases.hpp"

namespace echocancel::tool {

struct FrameRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

/// A few bytes for each 20 ms of a recording, by which the same moment can be found in another,
/// whatever the room, the gain and the sample rate.
class Sketch {
 public:
  static constexpr int kFramesPerSecond = 50;
  static constexpr int kBands = 16;
  /// How each band of the voice rises or falls.
  using Onsets = std::array<std::int8_t, kBands>;

  explicit Sketch(Reader& reader);

  /// Analyses up to the frame `end`, or as far as the recording goes.
  void read_until(std::int64_t end);
  void forget_before(std::int64_t frame);

  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return begin_ + std::ssize(frames_); }
  // Both give zeros for a frame that is not held.
  [[nodiscard]] Onsets onsets(std::int64_t frame) const {
    return holds(frame) ? frames_[frame - begin_].onsets : Onsets{};
  }
  [[nodiscard]] std::vector<Phases> phases(FrameRange range) const;

 private:
  using Powers = std::array<float, kBands>;
  struct Frame {
    Onsets onsets;
    Phases phases;
  };

  [[nodiscard]] bool holds(std::int64_t frame) const { return frame >= begin_ && frame < end(); }
  [[nodiscard]] int bin_at(double frequency_hz) const;
  Frame measure();
  Onsets compare_with_last(const Powers& powers);

  Reader& reader_;
  std::vector<float> window_;
  int fft_size_;
  gst::Handle<GstFFTF32, gst_fft_f32_free> fft_;
  std::array<int, kBands + 1> edge_bins_{};
  std::array<int, kPhaseBins> phase_bins_{};
  /// Interleaved, and as long as the window.
  std::vector<float> samples_;
  Powers mean_{};
  Powers last_{};
  PhaseCoder phase_coder_;
  std::deque<Frame> frames_;
  std::int64_t begin_ = 0;
};

}  // namespace echocancel::tool
