#include "tools/offset/stretch.hpp"

#include <algorithm>
#include <cmath>

namespace echocancel::tool {

Match Stretch::match(const Sketch& reference, FrameRange lags) const {
  const auto coherence_at = [&](std::int64_t lag) {
    return coherence(phases_, reference.all(&Sketch::Frame::phases, frames_.earlier(lag)));
  };
  std::int64_t best = 0;
  float peak = 0;
  for (std::int64_t lag = lags.begin; lag < lags.end; ++lag) {
    if (const float value = coherence_at(lag); value > peak) {
      peak = value;
      best = lag;
    }
  }
  if (peak <= 1.1F) return {};

  // A hum or a tone is coherent at every lag, also before the sound is played and after the room
  // has stopped ringing. Both sides count, since the recordings may hardly overlap on one.
  std::array others{coherence_at(best - 13), coherence_at(best - 7), coherence_at(best + 35),
                    coherence_at(best + 45)};
  std::ranges::sort(others);
  const float chance = std::max(others[2], 1.0F);

  // A lag between two frames shares its coherence between them.
  const float before = coherence_at(best - 1);
  const float after = coherence_at(best + 1);
  const float strength = (peak + std::max(before, after)) / chance - 2;
  // A parabola through the logarithms gives its place.
  const double fall_before = std::log(peak / (before + 1e-6));
  const double fall_after = std::log(peak / (after + 1e-6));
  const double shift = 0.5 * (fall_before - fall_after) / std::max(fall_before + fall_after, 1e-6);
  return {static_cast<double>(best) + std::clamp(shift, -0.5, 0.5), strength};
}

}  // namespace echocancel::tool
