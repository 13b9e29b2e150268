#include "mic_delay.hpp"

#include <algorithm>
#include <utility>

namespace echocancel::pipewire {
namespace {

/// The most by which the shipped file lets the playback lag, and a little for the filter.
constexpr int kDelayMs = 70;
/// The search is what counts, so its filter is the shortest.
Config scout_config(const Config& config) {
  return {.sample_rate_hz = config.sample_rate_hz,
          .mic_channels = config.mic_channels,
          .reference_channels = config.reference_channels,
          .tail_length_ms = kMinTailLengthMs,
          .echo_suppression_level = EchoSuppressionLevel::kOff};
}
/// A filter that removes less has no echo, or has lost it.
constexpr double kLeastErleDb = 1;
/// On a headset the scout would else run for good, so it listens for a part of each period.
constexpr int kPeriodSeconds = 15;
constexpr int kListeningSeconds = 5;

}  // namespace

MicDelay::MicDelay(const Config& config)
    : step_samples_(config.sample_rate_hz / 100),
      scout_(scout_config(config)),
      line_(static_cast<std::size_t>(config.sample_rate_hz * kDelayMs / 1000) *
            config.mic_channels),
      delayed_(step_samples_ * config.mic_channels),
      scratch_(step_samples_ * kMaxChannels) {}

session::AudioView MicDelay::pass(const session::AudioView& mic,
                                  const session::AudioView& reference, std::size_t samples,
                                  const Stats& stats) noexcept {
  const std::span<float> delayed = std::span(delayed_).first(samples * mic.channels);
  mic.read(0, delayed);
  for (std::span<float> rest = delayed; !rest.empty(); oldest_ %= line_.size()) {
    const std::size_t count = std::min(rest.size(), line_.size() - oldest_);
    std::swap_ranges(rest.data(), rest.data() + count, &line_[oldest_]);
    rest = rest.subspan(count);
    oldest_ += count;
  }
  const bool misses_echo = stats.reference_present && stats.linear_erle_db < kLeastErleDb;
  missing_samples_ =
      stats.linear_erle_db < kLeastErleDb ? missing_samples_ + (misses_echo ? samples : 0) : 0;
  const bool listens =
      misses_echo &&
      missing_samples_ / scout_.config().sample_rate_hz % kPeriodSeconds < kListeningSeconds;
  delays_ = delays_ || (stats.delay_locked && stats.delay_ms < -1) ||
            (listens && hears_early_echo(reference, delayed));
  return delays_ ? session::AudioView::interleaved(session::SampleType::kF32, delayed.data(),
                                                   mic.channels)
                 : mic;
}

bool MicDelay::hears_early_echo(const session::AudioView& reference,
                                std::span<const float> delayed) {
  const std::size_t samples = delayed.size() / scout_.config().mic_channels;
  const std::span<float> played = std::span(scratch_).first(samples * reference.channels);
  reference.read(0, played);
  scout_.push_reference(played);
  scout_.process(delayed, std::span(scratch_).first(delayed.size()));
  const Stats stats = scout_.stats();
  return stats.delay_locked && stats.delay_ms < kDelayMs;
}

}  // namespace echocancel::pipewire
