#include "tools/report/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "session/audio_view.hpp"

namespace echocancel::tool {
namespace {

constexpr std::size_t kMostColumns = 1200;
/// 90 s at 16 kHz, and 30 s at 48.
constexpr std::size_t kMostExcerptSamples = 1440000;
/// µ-law's largest value is just over it.
constexpr float kClippedAmplitude = 0.98F;
constexpr int kFramesPerSecond = 60;

double energy_of(std::span<const float> values) {
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus<>(),
                               [](float x) { return double{usable(x)} * usable(x); });
}

}  // namespace

std::vector<float> mono(const Piece& piece, Track track) {
  const std::span<const float> values = std::array{piece.mic, piece.reference, piece.out}[track];
  const std::size_t channels = values.size() / piece.samples;
  std::vector<float> mixed(piece.samples);
  for (std::size_t i = 0; i < values.size(); ++i)
    mixed[i / channels] += usable(values[i]) / channels;
  return mixed;
}

void Timeline::Removal::add(const Removal& more) {
  before += more.before;
  after += more.after;
}

double Timeline::Removal::db() const { return 10 * std::log10((before + 1e-12) / (after + 1e-12)); }

Timeline::Timeline(int rate_hz, bool detailed)
    : rate_hz_(rate_hz),
      detailed_(detailed),
      frame_samples_(2 * gst_fft_next_fast_length(rate_hz / kFramesPerSecond)),
      fft_(gst_fft_f32_new(frame_samples_, FALSE)) {}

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

  Removal removal;
  if (piece.stats.reference_present) removal = {energy_of(piece.mic), energy_of(piece.out)};
  all_.add(removal);
  if (piece.stats.delay_locked && !piece.voice) far_only_.add(removal);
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
  while (std::ssize(unanalysed_[kMic]) >= frame_samples_) add_frame(stats);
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
  std::vector<GstFFTF32Complex> bins(frame_samples_ / 2 + 1);
  const double bins_per_row = top_hz() * frame_samples_ / rate_hz_ / kSpectrumRows;
  // A full-scale tone has a power of 1.
  const double scale = std::pow(4.0 / frame_samples_, 2) / std::ceil(bins_per_row);
  for (const Track track : {kMic, kReference, kOut}) {
    std::vector<float>& samples = unanalysed_[track];
    std::vector<float> frame(samples.begin(), samples.begin() + frame_samples_);
    samples.erase(samples.begin(), samples.begin() + frame_samples_ / 2);
    gst_fft_f32_window(fft_.get(), frame.data(), GST_FFT_WINDOW_HANN);
    gst_fft_f32_fft(fft_.get(), frame.data(), bins.data());
    for (int row = 0; row < kSpectrumRows; ++row) {
      const auto first = static_cast<std::size_t>(row * bins_per_row);
      for (std::size_t k = first; k < std::min<double>(first + bins_per_row, bins.size()); ++k) {
        column.powers[track][row] += scale * (bins[k].r * bins[k].r + bins[k].i * bins[k].i);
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
