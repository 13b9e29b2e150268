#pragma once

#include <optional>
#include <vector>

#include "align/drift_tracker.hpp"
#include "align/fingerprint.hpp"
#include "dsp/exchange/realignment.hpp"

namespace echocancel::align {

/// The fingerprints of a few echo paths that were cancelled well. The filter keeps its weights for
/// each under the same number.
class PathMemory {
 public:
  struct Path {
    explicit Path(const dsp::FrameFormat& format) : drift(format) {}

    /// With no drift taken out of its phase.
    Fingerprint print;
    DriftTracker drift;
    /// The delay that the reference was given.
    double offset_samples = 0;
    /// How often it has been remembered. An empty place has 0.
    int uses = 0;
    /// How far it has lately fitted better than the path in use: the cumulative sum of Page (1954).
    float lead = 0;
  };

  struct Recognition {
    int index = 0;
    FineTimer::Match match;
  };

  explicit PathMemory(const dsp::FrameFormat& format);

  [[nodiscard]] const Path& operator[](int index) const { return paths_[index]; }
  /// From the memory of another source, whose clock says nothing of this one's `drift`.
  void copy_paths(const PathMemory& other, const DriftTracker& drift);

  void clear() {
    for (Path& path : paths_) path.uses = 0;
    mark_recalled(-1);
  }

  /// The place of a path's older self, if it was recognised, or else of the least used.
  int make_room(const Recognition& recognition);

  /// Keeps the path whose peak is at `lag`. The cross-spectra have had `drifted_samples` taken out
  /// of their phase.
  void remember(int index, const CrossSpectra& cross, int lag, double drifted_samples,
                const DriftTracker& drift, double offset_samples);

  /// Tests one whitened frame against each path at its old delay. `active_match` is that of the
  /// path in use. This finds a path within two or three frames of its return.
  void listen(dsp::ConstSpectrum mic, const ReferenceSpectra& reference, std::int64_t frame,
              float active_match);
  /// The path that has lately fitted best, if it leads the one in use by so much.
  [[nodiscard]] std::optional<int> leader(float least_lead) const;

  /// The path that is most like the peak at `lag`, at any delay.
  Recognition recognise(const CrossSpectra& cross, int lag, double drifted_samples,
                        FineTimer& timer);

  /// A path that was taken back is not offered again until it has proved itself, or another has
  /// had its turn.
  void mark_recalled(int index);

 private:
  int hop_;
  std::vector<Path> paths_;
  Fingerprint turned_;
  int on_trial_ = -1;
};

}  // namespace echocancel::align
