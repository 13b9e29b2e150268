#include "dsp/signal/offset.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/buffers/rows.hpp"
#include "tuning/offset.hpp"

namespace echocancel::dsp {

void DcBlocker::expect_settling() { settling_hops_ = tuning::kOffsetSettlingHops; }

void DcBlocker::process(float* hop, int samples) {
  const float share = 1 / static_cast<float>(samples);
  const float mean = share * sum(padded(samples), [=](int i) { return hop[i]; });
  const bool is_silent = mean == 0 && energy(hop, padded(samples)) == 0;
  if (settling_hops_ > 0 && (settling_hops_ < tuning::kOffsetSettlingHops || !is_silent)) {
    --settling_hops_;
  }
  if (is_silent) return;
  const float first = follow_hop(hop, samples, mean);
  const float slope = (offset_ - first) / static_cast<float>(samples);
  for_each(samples, [=](int i) { hop[i] -= first + slope * static_cast<float>(i); });
}

float DcBlocker::follow_hop(const float* hop, int samples, float mean) {
  if (settling_hops_ > 0 && std::abs(mean) > tuning::kLeastSettledOffset) {
    const float share = 1 / static_cast<float>(samples);
    const float rise = 12 * share * sum(padded(samples), [=](int i) {
                         return hop[i] * (share * (static_cast<float>(i) + 0.5F) - 0.5F);
                       });
    const float sound = share * energy(hop, padded(samples)) - square(mean) - square(rise) / 12;
    if (square(mean) > tuning::kOffsetOverSound * sound) {
      offset_ = first_pole_ = mean + rise / 2;
      return mean - rise / 2;
    }
  }
  const float first = offset_;
  follow(first_pole_, mean, tuning::kOffsetRate);
  follow(offset_, first_pole_, tuning::kOffsetRate);
  return first;
}

const float* OffsetRemoval::pass(const float* mic, const float* centred, bool is_wanted,
                                 float* room, int samples) {
  const float offset = mic[0] - centred[0];
  const int sign = offset > 0 ? 1 : -1;
  const int side = std::abs(offset) > tuning::kLeastRemovedOffset ? sign : 0;
  steady_hops_ = side == side_ ? std::min(steady_hops_ + 1, tuning::kSteadyOffsetHops) : 1;
  side_ = side;
  if (steady_hops_ == tuning::kSteadyOffsetHops) has_offset_ = side != 0;

  const int before = faded_hops_;
  const bool removes = is_wanted && has_offset_;
  faded_hops_ = std::clamp(before + (removes ? 1 : -1), 0, tuning::kOffsetFadeHops);
  if (before == 0 && faded_hops_ == 0) return mic;
  const float start = static_cast<float>(before) / tuning::kOffsetFadeHops;
  const float slope = static_cast<float>(faded_hops_ - before) /
                      static_cast<float>(tuning::kOffsetFadeHops * samples);
  for_each(samples, [=](int i) {
    room[i] = mic[i] - (start + slope * static_cast<float>(i)) * (mic[i] - centred[i]);
  });
  std::fill(room + samples, room + padded(samples), 0.0F);
  return room;
}

}  // namespace echocancel::dsp
