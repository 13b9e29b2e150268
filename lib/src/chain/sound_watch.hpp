#pragma once

#include <cstdint>

#include "align/aligner.hpp"
#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel {

/// Tells for how long a source has played nothing but silence or faint, steady noise. It costs so
/// little that it can watch a source whose other stages sleep.
class SoundWatch {
 public:
  explicit SoundWatch(const dsp::FrameFormat& format);

  /// Comes once in each hop. `position` is the microphone's.
  void watch(const align::ReferenceBuffer& reference, std::int64_t position);

  /// From the last sound to the microphone's position. It is negative for a sound yet to be played.
  [[nodiscard]] std::int64_t quiet_samples() const { return position_ - sound_end_; }

 private:
  static constexpr std::int64_t kNever = -(std::int64_t{1} << 40);

  bool is_sound(const align::ReferenceBuffer& reference);

  dsp::FrameFormat format_;
  dsp::Floats hop_;
  std::int64_t position_ = 0;
  std::int64_t watched_ = 0;
  std::int64_t sound_end_ = kNever;
  float peak_power_ = 1;
  float noise_power_ = 1;
};

}  // namespace echocancel
