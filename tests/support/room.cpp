#include "support/room.hpp"

#include <cmath>

#include "support/random.hpp"
#include "support/resample.hpp"

namespace echocancel::test {

Signal room_response(const Room& room, int rate_hz, std::uint64_t seed) {
  constexpr double kDistanceSpreadMs = 2;
  Random random(seed);
  const double delay_ms = room.delay_ms + random.uniform(0, kDistanceSpreadMs);
  const std::size_t decay_samples = to_samples(room.reverberation_ms / 1000, rate_hz);

  Signal response(decay_samples + to_samples(delay_ms / 1000, rate_hz) + 1);
  for (std::size_t n = 1; n < decay_samples; ++n) {
    response[n] = random.gaussian() * db_to_gain(-60.0 * n / decay_samples);
  }
  response[0] = decay_samples > 1
                    ? std::sqrt(energy(response)) * db_to_gain(room.direct_to_reverberant_db)
                    : 1;
  response = delayed(response, delay_ms / 1000 * rate_hz);
  return scaled(response, 1 / std::sqrt(energy(response)));
}

}  // namespace echocancel::test
