#include "tools/report/timeline.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "session/audio_view.hpp"

namespace echocancel::tool {
namespace {

constexpr std::size_t kMostColumns = 1200;
/// 90 s at 16 kHz, and 30 s at 48.
constexpr std::size_t kMostExcerptSamples = 1440000;
/// µ-law's largest value is just over it.
constexpr float kClippedAmplitude = 0.98F;
constexpr int kFramesPerSecond = 50;

/// The mean of a track's channels.
std::vector<float> mono(const Piece& piece, Track track) {
  const std::span<const float> values = std::array{piece.mic, piece.reference, piece.out}[track];
  const std::size_t channels = values.size() / piece.samples;
  std::vector<float> mixed(piece.samples);
  for (std::size_t channel = 0; channel < channels; ++channel) {
    for (std::size_t i = 0; i < mixed.size(); ++i)
      mixed[i] += values[i * channels + channel] / channels;
  }
  return mixed;
}

}  // namespace

Timeline::Timeline(int rate_hz, bool detailed)
    : rate_hz_(rate_hz),
      detailed_(detailed),
      fft_(static_cast<int>(std::bit_ceil<unsigned>(rate_hz / kFramesPerSecond))),
      window_(fft_.size()) {
  for (double i = 0; float& weight : window_)
    weight = std::pow(std::sin(std::numbers::pi * i++ / fft_.size()), 2);
}

double Timeline::top_hz() const { return std::min(rate_hz_ / 2.0, 8000.0); }

double Timeline::clipped_share() const {
  return static_cast<double>(clipped_values_) / static_cast<double>(mic_values_);
}

void Timeline::add(const Piece& piece) {
  const double start_s = duration_s();
  samples_ += static_cast<std::int64_t>(piece.samples);
  mic_values_ += std::ssize(piece.mic);
  const auto clipped =
      std::ranges::count_if(piece.mic, [](float x) { return std::abs(x) >= kClippedAmplitude; });
  clipped_values_ += clipped;
  if (clipped > 0) clipping_.add(start_s, duration_s());
  sameness_.add(mono(piece, kMic), mono(piece, kReference), start_s, duration_s());
  if (!piece.stats.delay_locked && piece.stats.reference_present)
    searching_.add(start_s, duration_s());
  reference_sounded_ = reference_sounded_ || piece.stats.reference_present;
  Stats stats = piece.stats;
  stats.delay_ms += piece.shift_ms;
  if (stats.delay_locked) last_locked_ = stats;

  if (piece.jumped) jumps_s_.push_back(start_s);
  const Removal removal = levels_.add(piece);
  if (detailed_) add_detail(piece, removal, stats);
}

void Timeline::add_detail(const Piece& piece, const Removal& removal, const Stats& stats) {
  for (const Track track : {kMic, kReference, kOut}) {
    for (const float sample : mono(piece, track)) {
      unanalysed_[track].push_back(sample);
      if (excerpts_[track].size() == kMostExcerptSamples) continue;
      excerpts_[track].push_back(static_cast<std::int16_t>(session::to_integer(sample, 32768.0F)));
    }
  }
  unassigned_.add(removal);
  while (std::ssize(unanalysed_[kMic]) >= fft_.size()) add_frame(stats);
}

void Timeline::add_frame(const Stats& stats) {
  if (columns_.empty() || columns_.back().frames == frames_per_column_) {
    if (columns_.size() == kMostColumns) halve_columns();
    columns_.emplace_back();
  }
  Column& column = columns_.back();
  ++column.frames;
  column.stats = stats;
  column.removal.add(std::exchange(unassigned_, {}));
  const double bins_per_row = top_hz() * fft_.size() / rate_hz_ / kSpectrumRows;
  // A full-scale tone has a power of 1.
  const double scale = std::pow(4.0 / fft_.size(), 2) / std::ceil(bins_per_row);
  for (const Track track : {kMic, kReference, kOut}) {
    std::vector<float>& samples = unanalysed_[track];
    const auto bins = fft_.forward(fft_.size(), [&](auto i) { return window_[i] * samples[i]; });
    samples.erase(samples.begin(), samples.begin() + fft_.size() / 2);
    for (int row = 0; row < kSpectrumRows; ++row) {
      const auto first = static_cast<std::size_t>(row * bins_per_row);
      for (std::size_t k = first; k < std::min<double>(first + bins_per_row, bins.size()); ++k) {
        column.powers[track][row] += scale * std::norm(bins[k]);
      }
    }
  }
}

void Timeline::halve_columns() {
  for (std::size_t i = 0; i < columns_.size() / 2; ++i) {
    const Column& first = columns_[2 * i];
    Column both = columns_[2 * i + 1];
    both.frames += first.frames;
    both.removal.add(first.removal);
    for (const Track track : {kMic, kReference, kOut}) {
      std::ranges::transform(both.powers[track], first.powers[track], both.powers[track].begin(),
                             std::plus<>());
    }
    columns_[i] = both;
  }
  columns_.resize(columns_.size() / 2);
  frames_per_column_ *= 2;
}

}  // namespace echocancel::tool
