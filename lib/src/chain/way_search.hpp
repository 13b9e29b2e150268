#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "align/aligner.hpp"
#include "dsp/buffers/byte_spectrum.hpp"
#include "dsp/signal/erle_meter.hpp"

namespace echocancel {

/// Looks for a source's echo in what the filters leave of the microphone. It finds there the ways
/// that no lane covers, as by a second loudspeaker. It needs only a rough delay, so it takes few
/// bins and every other frame, and the less is left the longer it rests.
class WaySearch {
 public:
  /// In hops from the reference: where a lane's echo peaks, and where its filter ends.
  struct Cover {
    int peak_lag = 0;
    int end_lag = 0;
    bool is_cancelled = false;
  };

  /// From 600 Hz to 2.2 kHz, where small loudspeakers play and drift turns the phase slowly.
  static constexpr int kFirstBin = 12;
  static constexpr int kBins = 32;

  struct Frame {
    std::int64_t number;
    const dsp::Frames& mic;
    const dsp::Spectra& echo;
    const dsp::FrameEnergies& energies;
  };

  explicit WaySearch(int capacity_lags);

  /// Returns the lag of a way that is not `covered`. With no cover, it speaks only when there are
  /// two ways, since the aligner's own search finds one and cannot choose between two.
  std::optional<int> listen(const Frame& frame, const align::Aligner& aligner,
                            std::span<const Cover> covered);

 private:
  /// Frames are added so many at a time, in one pass over the lags that also scores them.
  static constexpr int kFramesAtOnce = 4;
  static constexpr int kResting = -1;

  /// What the filters have left of a frame, whitened.
  struct Left {
    dsp::PartsOf<kBins> parts;
    std::int64_t frame;
    float loudness;
  };

  void measure(const Frame& frame);
  [[nodiscard]] float left_share() const { return left_ / (mic_ + dsp::kTinyPower); }
  /// Whether a search is to start afresh with this frame.
  bool is_due();
  void start(const Frame& frame, const align::Aligner& aligner);
  void whiten(const Frame& frame, Left& left) const;
  void add_frames(const align::ReferenceSpectra& reference);
  void score_lags();
  [[nodiscard]] float score(int lag) const { return scores_[lag - first_lag_]; }
  template <class Counts>
  [[nodiscard]] int best_lag(const Counts& counts) const;
  [[nodiscard]] bool is_way(int peak, std::span<const Cover> covered) const;
  [[nodiscard]] std::optional<int> judge(int peak, const align::ReferenceSpectra& reference,
                                         std::int64_t frame, std::span<const Cover> covered) const;

  std::array<Left, kFramesAtOnce> waiting_{};
  // For each lag from the first.
  dsp::ByteSpectra<kBins> cross_;
  /// The energy that chance gives it, and the weight of the reference that it has met.
  dsp::Floats chances_;
  dsp::Floats weights_;
  dsp::Floats scores_;
  int first_lag_ = 0;
  int lags_ = 0;
  int channel_ = 0;

  std::size_t covers_ = 0;
  /// Since that count changed, and in this search.
  int frames_since_change_ = 0;
  int frames_ = kResting;
  float rested_frames_ = 0;
  /// The least that left_share() has been since the last search started.
  float least_share_ = 1;
  bool has_cancelled_ = false;
  // Running means: each bin of the echo that is known, the microphone, and what is left of it.
  dsp::Floats known_power_;
  float mic_ = 0;
  float left_ = 0;
};

}  // namespace echocancel
