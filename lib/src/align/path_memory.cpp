#include "align/path_memory.hpp"

#include <algorithm>

namespace echocancel::align {
namespace {

/// Two loudspeakers whose direct sound is strong are already about 0.6 alike.
constexpr float kSamePathSimilarity = 0.8F;
/// A frame's match has a standard deviation of about 0.1 by chance, and is near 0.6 for the echo.
constexpr Lead::Rule kReturnRule{.chance = 0.22F, .decisive = 0.6F};

}  // namespace

PathMemory::PathMemory(const dsp::FrameFormat& format)
    : hop_(format.hop), paths_(dsp::kRememberedPaths, Path(format)) {}

bool PathMemory::empty() const {
  return std::ranges::all_of(paths_, [](const Path& path) { return path.uses == 0; });
}

void PathMemory::copy_paths(const PathMemory& other, const DriftTracker& drift) {
  paths_ = other.paths_;
  for (Path& path : paths_) path.drift = drift;
  mark_recalled(-1);
}

int PathMemory::make_room(const Recognition& recognition) {
  if (recognition.match.similarity > kSamePathSimilarity) return recognition.index;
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
  path.lead = {};
  on_trial_ = -1;
}

std::optional<int> PathMemory::listen(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                                      std::int64_t frame, float active_match) {
  std::optional<int> best;
  for (int index = 0; index < std::ssize(paths_); ++index) {
    Path& path = paths_[index];
    if (path.uses == 0 || index == on_trial_) continue;
    path.lead.add(path.print.match_frame(mic, reference, frame), active_match, kReturnRule);
    if (path.lead.sum() > (best ? paths_[*best].lead.sum() : kReturnRule.decisive)) best = index;
  }
  return best;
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
  for (Path& path : paths_) path.lead = {};
}

}  // namespace echocancel::align
