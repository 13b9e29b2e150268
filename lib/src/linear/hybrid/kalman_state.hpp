#pragma once

#include <cstdint>

#include "dsp/arithmetic/half.hpp"
#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// How many filters there are, and how long each is.
struct PathShape {
  int mics;
  int reference_channels;
  int partitions;
};

/// What a KalmanFilter has learnt: weights for each microphone, and variances that they all share.
class KalmanState {
 public:
  /// A copy in under half the room.
  struct Snapshot {
    dsp::Buffer<dsp::Half> weights;
    dsp::Buffer<std::uint8_t> variances;
    int first_wide = 0;
  };

  KalmanState(const dsp::FrameFormat& format, const PathShape& shape);

  [[nodiscard]] Snapshot empty_snapshot() const;
  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

  /// Reads what the first microphone uses of one reference channel into the caches.
  void fetch(int channel) const;

  void clear();
  void scale(float weights_by, float variances_by);
  /// Moves the echo path so many partitions earlier.
  void shift(int partitions);

  /// In the high band, the filter spans only a few partitions around the echo's peak.
  void centre_high_band(int peak_partition);
  [[nodiscard]] bool is_wide(int partition) const {
    return partition >= first_wide_ && partition < first_wide_ + tuning::kWidePartitions;
  }

  [[nodiscard]] const PathShape& shape() const { return shape_; }
  /// All partitions of one reference channel, then those of the next, then the next microphone's.
  [[nodiscard]] const dsp::Spectra& weights() const { return weights_; }
  dsp::Spectrum weights(int mic, int channel, int partition) {
    return weights_[row(mic, channel, partition)];
  }
  [[nodiscard]] dsp::ConstSpectrum weights(int mic, int channel, int partition) const {
    return weights_[row(mic, channel, partition)];
  }
  float* variances(int channel, int partition) { return variances_[row(0, channel, partition)]; }

 private:
  [[nodiscard]] int row(int mic, int channel, int partition) const {
    return (mic * shape_.reference_channels + channel) * shape_.partitions + partition;
  }
  [[nodiscard]] int bins_of(int row) const;

  dsp::FrameFormat format_;
  PathShape shape_;
  dsp::Spectra weights_;
  dsp::Rows variances_;
  int first_wide_ = 0;
};

}  // namespace echocancel::linear
