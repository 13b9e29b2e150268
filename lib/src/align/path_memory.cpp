#include "align/path_memory.hpp"

#include <algorithm>

#include "tuning/align.hpp"

namespace echocancel::align {

PathMemory::PathMemory(const dsp::FrameFormat& format)
    : hop_(format.hop), paths_(dsp::kRememberedPaths, Path(format)) {}

void PathMemory::copy_paths(const PathMemory& other, const DriftTracker& drift) {
  paths_ = other.paths_;
  for (Path& path : paths_) path.drift = drift;
  mark_recalled(-1);
}

int PathMemory::make_room(const Recognition& recognition) {
  if (recognition.match.similarity > tuning::kSamePathSimilarity) return recognition.index;
  const auto least_used = std::ranges::min_element(paths_, {}, &Path::uses);
  least_used->uses = 0;
  // A count that could only grow would keep a path for good that never returns.
  for (Path& path : paths_) path.uses -= path.uses / 8;
  return static_cast<int>(least_used - paths_.begin());
}

void PathMemory::remember(int index, const CrossSpectra& cross, int lag, double drifted_samples,
                          const DriftTracker& drift, double offset_samples) {
  constexpr int kMostUses = 1000;
  Path& path = paths_[index];
  path.uses = std::min(path.uses + 1, kMostUses);
  path.print.take(cross, lag);
  path.print.advance(-drifted_samples / hop_);
  path.drift = drift;
  path.offset_samples = offset_samples;
  path.lead = 0;
  on_trial_ = -1;
}

void PathMemory::listen(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                        std::int64_t frame, float active_match) {
  for (int index = 0; index < std::ssize(paths_); ++index) {
    Path& path = paths_[index];
    if (path.uses == 0 || index == on_trial_) continue;
    const float gained = path.print.match_frame(mic, reference, frame) - dsp::max(active_match, 0);
    path.lead = dsp::clamp(path.lead + gained - tuning::kChanceMatch, 0, 2 * tuning::kReturnLead);
  }
}

std::optional<int> PathMemory::leader(float least_lead) const {
  const auto best = std::ranges::max_element(paths_, {}, &Path::lead);
  if (best->lead <= least_lead) return std::nullopt;
  return static_cast<int>(best - paths_.begin());
}

PathMemory::Recognition PathMemory::recognise(const CrossSpectra& cross, int lag,
                                              double drifted_samples, FineTimer& timer) {
  Recognition best;
  for (int index = 0; index < std::ssize(paths_); ++index) {
    if (paths_[index].uses == 0) continue;
    turned_ = paths_[index].print;
    turned_.advance(drifted_samples / hop_);
    const FineTimer::Match match = timer.match_near(turned_, cross, lag);
    if (match.strength > best.match.strength) best = {index, match};
  }
  return best;
}

void PathMemory::mark_recalled(int index) {
  on_trial_ = index;
  for (Path& path : paths_) path.lead = 0;
}

}  // namespace echocancel::align
