#pragma once

namespace echocancel::dsp {

/// The bins from 200 Hz to 3.4 kHz, where every voice and loudspeaker has energy.
inline constexpr int kFirstVoiceBin = 4;
inline constexpr int kVoiceBins = 64;
/// The bins up to about 8 kHz. Above them there is little energy, and rooms ring briefly.
inline constexpr int kLowBandBins = 160;

/// Frames of two hops, about 20 ms, so bins are about 50 Hz apart at every rate.
struct FrameFormat {
  explicit FrameFormat(int rate_hz);

  [[nodiscard]] double hop_seconds() const { return static_cast<double>(hop) / sample_rate_hz; }
  [[nodiscard]] int samples_in(double ms) const;
  /// Rounds up.
  [[nodiscard]] int hops_in(double ms) const;
  /// Turns a share kept per 10 ms into one per hop.
  [[nodiscard]] float per_hop(double share_per_10ms) const;

  int sample_rate_hz;
  /// The most samples within 10 ms whose count has no prime factor above 5. For other sizes
  /// KissFFT is slow, and allocates.
  int hop;
  int bins;
  /// `bins`, padded for vector loops.
  int stride;
  /// How much of that is in the low band.
  int low_stride;
};

}  // namespace echocancel::dsp
