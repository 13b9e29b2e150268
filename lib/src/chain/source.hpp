#pragma once

#include <cstdint>

#include "chain/lane.hpp"
#include "chain/sound_watch.hpp"

namespace echocancel {

/// One player's reference, with the lane that estimates its echo. A new config may replace parts of
/// it.
class Source {
 public:
  explicit Source(const Config& config);

  /// Whether the two could serve the same microphone, at the same latency.
  [[nodiscard]] bool goes_with(const Source& other) const noexcept;

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Source& next) noexcept { lane_.update_from(next.lane_); }

  /// Comes once in each hop, asleep or not. Returns whether its echo may be on the way.
  bool watch(std::int64_t position);

  [[nodiscard]] const Config& config() const { return lane_.config(); }
  align::ReferenceBuffer& buffer() { return lane_.aligner().buffer(); }
  Lane& lane() { return lane_; }
  [[nodiscard]] const Lane& lane() const { return lane_; }

 private:
  dsp::FrameFormat format_;
  Lane lane_;
  SoundWatch sounds_;
};

}  // namespace echocancel
