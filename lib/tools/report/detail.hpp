#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "session/audio_view.hpp"
#include "tools/fft.hpp"
#include "tools/report/levels.hpp"

namespace echocancel::tool {

/// What a report draws and plays, in memory that does not grow with the file.
class Detail {
 public:
  static constexpr int kSpectrumRows = 128;

  struct Column {
    std::array<std::array<float, kSpectrumRows>, kTracks> powers{};
    int frames = 0;
    Removal removal;
    std::optional<double> delay_ms;
  };

  Detail(int rate_hz, double duration_s)
      : rate_hz_(rate_hz),
        fft_(static_cast<int>(std::bit_ceil<unsigned>(rate_hz / kFramesPerSecond))),
        frames_per_column_(
            1 + static_cast<int>(2 * duration_s * rate_hz / fft_.size() / kMostColumns)) {}

  void add(const Piece& piece, const Removal& removal, const Stats& stats) {
    for (const Track track : {kMic, kReference, kOut}) {
      for (const float sample : piece.mono(track)) {
        unanalysed_[track].push_back(sample);
        if (excerpts[track].size() == kMostExcerptSamples) continue;
        excerpts[track].push_back(static_cast<std::int16_t>(session::to_integer(sample, 32768.0F)));
      }
    }
    unassigned_.add(removal);
    while (std::ssize(unanalysed_[kMic]) >= fft_.size()) add_frame(stats);
  }

  [[nodiscard]] double top_hz() const { return std::min(rate_hz_ / 2.0, 8000.0); }

  std::vector<Column> columns;
  /// The start of each track.
  std::array<std::vector<std::int16_t>, kTracks> excerpts;

 private:
  static constexpr std::size_t kMostColumns = 1200;
  /// 90 s at 16 kHz, and 30 s at 48.
  static constexpr std::size_t kMostExcerptSamples = 1440000;
  static constexpr int kFramesPerSecond = 50;

  void add_frame(const Stats& stats) {
    if (columns.empty() || columns.back().frames == frames_per_column_) columns.emplace_back();
    Column& column = columns.back();
    ++column.frames;
    column.delay_ms = stats.delay_locked ? std::optional(stats.delay_ms) : std::nullopt;
    column.removal.add(std::exchange(unassigned_, {}));
    const double bins_per_row = top_hz() * fft_.size() / rate_hz_ / kSpectrumRows;
    // A full-scale tone has a power of 1.
    const double scale = 16 / std::ceil(bins_per_row);
    for (const Track track : {kMic, kReference, kOut}) {
      std::vector<float>& samples = unanalysed_[track];
      const auto bins = fft_.windowed(samples);
      samples.erase(samples.begin(), samples.begin() + fft_.size() / 2);
      for (int row = 0; row < kSpectrumRows; ++row) {
        const auto first = static_cast<std::size_t>(row * bins_per_row);
        for (std::size_t k = first; k < std::min<double>(first + bins_per_row, bins.size()); ++k) {
          column.powers[track][row] += scale * std::norm(bins[k]);
        }
      }
    }
  }

  int rate_hz_;
  Fft fft_;
  int frames_per_column_;
  std::array<std::vector<float>, kTracks> unanalysed_;
  Removal unassigned_;
};

}  // namespace echocancel::tool
