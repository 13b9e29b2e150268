#include "align/break_watch.hpp"

#include <algorithm>

#include "align/shift_search.hpp"

namespace echocancel::align {

dsp::ResumedPlayback BreakWatch::watch(const ReferenceSpectra& reference, std::int64_t frame,
                                       int lag) {
  constexpr int kReach = ShiftSearch::kReachHops;
  const int nearest_lag = std::max(lag - kReach, std::min(lag - 1, 0));
  const std::int64_t begin = frame - lag - kReach;
  const std::int64_t end = std::min(frame - nearest_lag + 1, reference.end());
  dsp::ResumedPlayback resumed;
  for (std::int64_t played = std::max(watched_end_, begin); played < end; ++played) {
    if (reference.weight(played) == 0 || reference.weight(played - 1) > 0) continue;
    resumed.just_now = true;
    resumed_frame_ = played;
    // What is played after a break cannot be heard before what was played until then.
    int break_hops = 1;
    while (break_hops < kReach && reference.weight(played - break_hops) == 0) ++break_hops;
    least_lag_ = lag - break_hops - 1;
  }
  watched_end_ = std::max(watched_end_, end);
  resumed.echo_due = frame - lag > resumed_frame_;
  for (std::int64_t played = std::max(resumed_frame_, begin);
       played < std::min(end, frame - least_lag_ + 1); ++played) {
    resumed.energy = dsp::max(resumed.energy, reference.energy(played));
  }
  return resumed;
}

}  // namespace echocancel::align
