#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "common/sample_converter.hpp"

namespace echocancel::gst {

/// The reference by running time, at its own rate. Holes are silence and take no memory. Writing
/// needs nothing from the microphone's side, and never waits for it.
class ReferenceHistory {
 public:
  static constexpr std::int64_t kForever = std::numeric_limits<std::int64_t>::max();

  /// A stretch of time with one shape, or with none before the first audio.
  struct Stretch {
    std::optional<Shape> shape;
    std::int64_t end_sample = kForever;
  };

  /// Where buffers overlap, the earlier one stays.
  void append(Shape shape, std::int64_t start_sample, std::span<const float> values);
  void append_silence_until(std::int64_t time_ns);

  /// Makes room for other audio from `time_ns` on. Returns whether anything was known there.
  bool discard_from(std::int64_t time_ns);

  /// An ended reference is known to be silent from its last sample on.
  void set_ended(bool ended) { ended_ = ended; }

  /// Frees what ends before `time_ns`, now and as more is appended.
  void forget_before(std::int64_t time_ns);

  /// Where what has been appended ends.
  [[nodiscard]] std::optional<std::int64_t> end_ns() const { return known_until_ns_; }

  /// The sample, at `rate_hz`, from which on the reference has yet to arrive.
  [[nodiscard]] std::int64_t known_until(int rate_hz) const;

  /// Both `sample` and the result are at `rate_hz`.
  [[nodiscard]] Stretch stretch_at(std::int64_t sample, int rate_hz) const;

  /// Fills `values` from `start_sample` on, with silence wherever there is no audio of that shape.
  void read(Shape shape, std::int64_t start_sample, std::span<float> values) const;

 private:
  struct Run {
    Shape shape;
    std::int64_t start_sample = 0;
    std::vector<float> values;

    [[nodiscard]] std::int64_t end_sample() const {
      return start_sample + std::ssize(values) / shape.channels;
    }
  };

  [[nodiscard]] bool extends_last_run(Shape shape, std::int64_t start_sample) const;

  std::deque<Run> runs_;
  /// The memory of the run that was forgotten last, for the next one.
  std::vector<float> spare_values_;
  std::optional<std::int64_t> known_until_ns_;
  std::int64_t forgotten_until_ns_ = -kForever;
  bool ended_ = false;
};

}  // namespace echocancel::gst
