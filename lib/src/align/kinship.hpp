#pragma once

#include <cstdint>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"

namespace echocancel::align {

/// Whether one signal is another through a short filter, in the voice band, and which of the two is
/// the copy. A copy holds all of its original, and now and then more: noise, another voice, or the
/// ringing of a room.
class Kinship {
 public:
  void learn(dsp::ConstSpectrum own, dsp::ConstSpectrum other);
  void clear();

  [[nodiscard]] std::int64_t frames() const { return frames_; }

  /// From 0 to 1: how well each bin keeps its phase against the other's, from frame to frame.
  [[nodiscard]] float purity() const;
  /// The same for one frame, against the phases so far.
  [[nodiscard]] float purity(dsp::ConstSpectrum own, dsp::ConstSpectrum other) const;

  /// The other's energy over its own.
  [[nodiscard]] float gain() const { return total(kOther) / total(kOwn); }

  /// The share of this frame that only the other holds, less the share that it lacks. Bins in which
  /// the sound has died away count several times. A bin of the other with under `least_power` may
  /// have been rounded to nothing.
  [[nodiscard]] float surplus(dsp::ConstSpectrum own, dsp::ConstSpectrum other,
                              float least_power) const;

 private:
  enum Sum : int { kWeight, kOwn, kOther, kSums };

  [[nodiscard]] float total(Sum which) const;

  std::int64_t frames_ = 0;
  // Running sums for each bin.
  dsp::Spectra phases_{1, dsp::kVoiceBins};
  dsp::Rows sums_{kSums, dsp::kVoiceBins};
};

}  // namespace echocancel::align
