#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <vector>

#include "tools/fft.hpp"

namespace echocancel::tool {

struct FrameRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;

  [[nodiscard]] FrameRange earlier(std::int64_t frames) const {
    return {begin - frames, end - frames};
  }
};

/// The lags within `reach` of one. A lag is the frames by which the microphone is later.
inline FrameRange around(double lag, std::int64_t reach) {
  return {std::llround(lag) - reach, std::llround(lag) + reach + 1};
}

/// A few bytes for each 20 ms of a recording, by which the same moment can be found in another,
/// whatever the room and the gain.
class Sketch {
 public:
  static constexpr int kRateHz = 8000;
  static constexpr int kFramesPerSecond = 50;
  static constexpr int kHop = kRateHz / kFramesPerSecond;
  static constexpr int kBands = 16;
  static constexpr double kLowestHz = 250;
  static constexpr double kHighestHz = 3800;
  static constexpr std::int8_t kSilentDb = -100;
  /// How each band of the voice rises or falls.
  using Onsets = std::array<std::int8_t, kBands>;
  static constexpr int kPhaseBins = 64;
  static constexpr int kPhaseSteps = 16;
  /// In sixteenths of a turn, from 1. A bin with too little sound to have a phase holds 0.
  using Phases = std::array<std::uint8_t, kPhaseBins>;
  struct Frame {
    Onsets onsets{};
    Phases phases{};
    std::int8_t level_db = kSilentDb;
  };
  /// Fills its argument with one channel at kRateHz, and returns 0 at the end.
  using Read = std::function<std::size_t(std::span<float>)>;

  explicit Sketch(Read read);

  /// Analyses up to the frame `end`, or as far as the recording goes.
  void read_until(std::int64_t end);
  void forget_before(std::int64_t frame);

  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return begin_ + std::ssize(frames_); }
  /// A frame that is not held is silent.
  [[nodiscard]] const Frame& at(std::int64_t frame) const {
    static constexpr Frame kSilent{{}, {}, kSilentDb};
    return frame >= begin_ && frame < end() ? frames_[frame - begin_] : kSilent;
  }
  /// One member of each frame.
  template <class T>
  [[nodiscard]] std::vector<T> all(T Frame::*member, FrameRange range) const {
    std::vector<T> values(range.end - range.begin);
    for (T& value : values) value = at(range.begin++).*member;
    return values;
  }

 private:
  using Powers = std::array<float, kBands>;

  Frame measure();
  Onsets compare_with_last(const Powers& powers);
  Phases phases_of(std::span<const Fft::Bin> bins);

  Read read_;
  Fft fft_{2 * kHop};
  std::array<float, 2 * kHop> samples_{};
  std::array<int, kBands + 1> edge_bins_{};
  Powers mean_{};
  Powers last_{};
  std::array<float, kPhaseBins> bin_means_{};
  std::deque<Frame> frames_;
  std::int64_t begin_ = 0;
};

inline double seconds_in(double frames) { return frames / Sketch::kFramesPerSecond; }

}  // namespace echocancel::tool
