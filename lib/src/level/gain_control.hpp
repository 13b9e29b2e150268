#pragma once

#include "dsp/exchange/frame_format.hpp"
#include "echocancel/config.hpp"
#include "level/limiter.hpp"

namespace echocancel::level {

/// The last stage. It learns the talker's level only while they speak, and lifts nothing else.
class GainControl {
 public:
  explicit GainControl(const dsp::FrameFormat& format);

  /// Changes a finished hop in place. While it is off, it fades out and then changes no bit.
  void process(const Config& config, float voice_probability, dsp::Rows& hop);

  /// What the talker's next word will get.
  [[nodiscard]] float talker_gain_db() const { return slow_db_ + fast_db_; }

 private:
  void follow_talker(const Config& config, const dsp::Rows& hop);

  int samples_;
  Limiter limiter_;
  int voice_hops_left_ = 0;
  int voiced_hops_ = 0;
  int catching_up_hops_ = 0;
  /// Of the talker's hops: the mean root of the amplitude over the last few words, the settled
  /// level, and the recent peak.
  float recent_root_ = 0;
  float level_db_ = 0;
  float peak_db_ = -100;
  float slow_db_ = 0;
  float fast_db_ = 0;
  /// At the end of the last hop.
  float applied_db_ = 0;
};

}  // namespace echocancel::level
