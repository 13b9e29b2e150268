// Tells an echo of the reference from the microphone's own sound, which the far end or sidetone has
// put into the reference. Once recorders may start apart, the order in time does not tell that.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "tools/io/reader.hpp"
#include "tools/offset/match.hpp"
#include "tools/piece.hpp"

namespace echocancel::tool {

/// Gives a recording as one channel at the Sketch's rate, from its start.
using Open = std::function<Reader(Track track, double speed)>;

/// The way that a sound takes from the reference to the microphone.
struct Path {
  /// Of its strongest arrival.
  double delay_s = 0;
  /// How much more of it comes after that than before. A room rings after a sound, and never
  /// before.
  double ringing_db = 0;
  /// The share of it that comes too late for the filter.
  double late_share = 0;
  /// By how much the reference's loudest sounds would then be louder than all that the microphone
  /// holds.
  int excess_db = 0;
  /// Of the microphone over the reference.
  int gain_db = 0;
  /// The share of the reference's next loud sounds to which the microphone stays silent.
  double unanswered_share = 0;

  /// Then it is the reference that holds an echo of the microphone. Before the delay at which an
  /// echo is expected, less proof will do.
  [[nodiscard]] bool runs_backwards(double expected_s) const;
  [[nodiscard]] bool rings_forwards() const;
  /// Swapped inputs are one such case, in which the echo is a room's and not faint.
  [[nodiscard]] bool looks_swapped() const;
};

class PathMeter {
 public:
  /// The Sketches have to reach this far beyond a stretch.
  static constexpr std::int64_t kContextFrames = 120 * Sketch::kFramesPerSecond;

  PathMeter(const Open& open, double speed, int tail_ms)
      : open_(open), speed_(speed), tail_ms_(tail_ms) {}

  Path measure(const Sketch& mic, const Sketch& reference, FrameRange heard, std::int64_t lag);

 private:
  std::vector<float> samples_of(Track side, FrameRange frames);

  const Open& open_;
  double speed_;
  int tail_ms_;
  std::array<std::optional<Reader>, 2> readers_;
  /// What each has read last, which ends at its position.
  std::array<std::vector<float>, 2> recent_;
  std::array<std::int64_t, 2> positions_{};
};

}  // namespace echocancel::tool
