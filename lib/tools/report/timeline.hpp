#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "tools/fft.hpp"
#include "tools/piece.hpp"
#include "tools/report/levels.hpp"
#include "tools/report/sameness.hpp"
#include "tools/report/spans.hpp"

namespace echocancel::tool {

/// Gathers what the summary and the report need, in memory that does not grow with the file.
class Timeline {
 public:
  /// Spectra span up to 8 kHz, or half the rate.
  static constexpr int kSpectrumRows = 128;
  using Powers = std::array<float, kSpectrumRows>;

  struct Column {
    std::array<Powers, kTracks> powers{};
    int frames = 0;
    Removal removal;
    Stats stats;
  };

  /// Only a `detailed` one has columns and excerpts.
  Timeline(int rate_hz, bool detailed);

  void add(const Piece& piece);

  [[nodiscard]] int rate_hz() const { return rate_hz_; }
  [[nodiscard]] double duration_s() const { return static_cast<double>(samples_) / rate_hz_; }
  [[nodiscard]] double top_hz() const;
  [[nodiscard]] bool reference_sounded() const { return reference_sounded_; }
  [[nodiscard]] bool ever_locked() const { return last_locked_.delay_locked; }
  [[nodiscard]] const Stats& last_locked() const { return last_locked_; }
  [[nodiscard]] double erle_db() const { return levels_.removal().db(); }
  [[nodiscard]] const Levels& levels() const { return levels_; }
  /// When the canceller followed a jump of the delay.
  [[nodiscard]] const std::vector<double>& jumps_s() const { return jumps_s_; }
  [[nodiscard]] double clipped_share() const;
  /// When the microphone clips, when it is the reference itself, and when no echo of a sounding
  /// reference is found.
  [[nodiscard]] const Spans& clipping() const { return clipping_; }
  [[nodiscard]] const Spans& sameness() const { return sameness_.spans(); }
  [[nodiscard]] const Spans& searching() const { return searching_; }
  [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
  /// The start of each track.
  [[nodiscard]] const std::vector<std::int16_t>& excerpt(Track track) const {
    return excerpts_[track];
  }

 private:
  void add_detail(const Piece& piece, const Removal& removal, const Stats& stats);
  void add_frame(const Stats& stats);
  void halve_columns();

  int rate_hz_;
  bool detailed_;
  std::int64_t samples_ = 0;
  std::int64_t mic_values_ = 0;
  std::int64_t clipped_values_ = 0;
  bool reference_sounded_ = false;
  Stats last_locked_;
  Spans clipping_;
  Sameness sameness_;
  Spans searching_;
  Levels levels_;
  std::vector<double> jumps_s_;

  Fft fft_;
  std::vector<float> window_;
  std::array<std::vector<float>, kTracks> unanalysed_;
  Removal unassigned_;
  int frames_per_column_ = 1;
  std::vector<Column> columns_;
  std::array<std::vector<std::int16_t>, kTracks> excerpts_;
};

}  // namespace echocancel::tool
