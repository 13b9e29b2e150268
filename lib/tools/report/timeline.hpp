#pragma once

#include "tools/report/detail.hpp"
#include "tools/report/sameness.hpp"

namespace echocancel::tool {

/// Gathers what the summary, the diagnosis and the report need.
struct Timeline {
  void add(const Piece& piece) {
    // µ-law's largest value is just over it.
    constexpr float kClippedAmplitude = 0.98F;
    const double start_s = duration_s();
    samples += static_cast<std::int64_t>(piece.samples);
    mic_values += std::ssize(piece.mic);
    const auto clipped =
        std::ranges::count_if(piece.mic, [](float x) { return std::abs(x) >= kClippedAmplitude; });
    clipped_values += clipped;
    if (clipped > 0) clipping.add(start_s, duration_s());
    sameness.add(piece.mono(kMic), piece.mono(kReference), start_s, duration_s());
    if (!piece.stats.delay_locked && piece.stats.reference_present)
      searching.add(start_s, duration_s());
    reference_sounded = reference_sounded || piece.stats.reference_present;
    Stats stats = piece.stats;
    stats.delay_ms += piece.shift_ms;
    if (stats.delay_locked) last_locked = stats;
    if (piece.jumped) jumps_s.push_back(start_s);
    const Removal removal = levels.add(piece);
    if (is_drawn) detail.add(piece, removal, stats);
  }

  [[nodiscard]] double duration_s() const { return static_cast<double>(samples) / rate_hz; }
  [[nodiscard]] bool ever_locked() const { return last_locked.delay_locked; }
  [[nodiscard]] double erle_db() const { return levels.removal().db(); }
  [[nodiscard]] double clipped_share() const { return 1.0 * clipped_values / mic_values; }

  int rate_hz;
  /// Otherwise `detail` stays empty.
  bool is_drawn;
  Detail detail;
  std::int64_t samples = 0;
  std::int64_t mic_values = 0;
  std::int64_t clipped_values = 0;
  bool reference_sounded = false;
  Stats last_locked{};
  Levels levels{};
  Sameness sameness{};
  /// When the microphone clips, and when no echo of a sounding reference is found.
  Spans clipping{};
  Spans searching{};
  /// When the canceller followed a jump of the delay.
  std::vector<double> jumps_s{};
};

}  // namespace echocancel::tool
