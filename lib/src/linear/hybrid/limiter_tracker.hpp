#pragma once

#include <array>

#include "dsp/buffers/scratch.hpp"
#include "dsp/transforms/fft.hpp"
#include "linear/hybrid/kalman_filter.hpp"
#include "linear/hybrid/partitioned_reference.hpp"

namespace echocancel::linear {

/// Follows a gain that acts before the room, as a laptop's limiter does. The room still rings with
/// what was played at other gains, so no one gain on the prediction fits. A small Kalman filter
/// finds the gain of each frame from its direct sound, and the frame keeps that as it ages.
class LimiterTracker {
 public:
  /// Scales the newest frames of `reference`, so that they explain kalman.error(mic). That was
  /// found with the prediction at `path_gain`.
  void follow(const KalmanFilter& kalman, int mic, float path_gain,
              PartitionedReference& reference);

 private:
  /// The frames up to the echo's peak share one gain. The next two have their own.
  static constexpr int kGains = 3;
  /// Up to 4 kHz, which every rate has.
  static constexpr int kBins = 80;

  /// The echo of the frames that have each gain, framed as the error is.
  using Echoes = std::array<dsp::PartsOf<dsp::padded(kBins + 1)>, kGains>;

  void keep_newest_hop(dsp::Spectrum echo);
  /// Returns the share by which each gain has to grow.
  std::array<float, kGains> correct(Echoes& echoes, dsp::ConstSpectrum error, float path_gain);

  dsp::Fft fft_{2 * kBins};
  /// Of the gains' relative errors.
  std::array<float, std::size_t{kGains} * kGains> covariance_{};
};

}  // namespace echocancel::linear
