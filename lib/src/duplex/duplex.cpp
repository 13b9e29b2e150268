#include "duplex/duplex.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "dsp/refusal.hpp"

namespace echocancel::duplex {
namespace {

constexpr int kPiecesPerSecond = 100;

int checked_reference_rate_hz(const Config& config, int rate_hz) {
  if (rate_hz == 0) return config.sample_rate_hz;
  require_range("reference_rate_hz", rate_hz, kMinSampleRateHz, kMaxSampleRateHz);
  return rate_hz;
}

std::unique_ptr<ReferenceFeed> make_feed(const Config& config, int rate_hz) {
  return std::make_unique<ReferenceFeed>(
      config.reference_channels, checked_reference_rate_hz(config, rate_hz), config.sample_rate_hz);
}

}  // namespace

std::int64_t Duplex::steady_time_ns() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Duplex::Duplex(const Config& config, int reference_rate_hz, Clock clock)
    : canceller_(config),
      mic_channels_(config.mic_channels),
      clock_(std::move(clock)),
      feed_(make_feed(config, reference_rate_hz)),
      guard_(config.sample_rate_hz, config.mic_channels),
      floats_(static_cast<std::size_t>(config.sample_rate_hz / kPiecesPerSecond) * kMaxChannels) {}

/// Pieces end on a fixed grid, so that what happens between them does not depend on block sizes.
std::size_t Duplex::piece_samples(std::size_t samples_left) const {
  const std::size_t grid = floats_.size() / kMaxChannels;
  return std::min(samples_left, grid - static_cast<std::size_t>(canceller_.mic_position()) % grid);
}

bool Duplex::playback(const AudioView& reference, std::size_t samples) noexcept {
  return feed_->queue().write(reference, samples, clock_());
}

void Duplex::capture(const AudioView& mic, const AudioView& out, std::size_t samples) noexcept {
  const std::int64_t now_ns = clock_();
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = piece_samples(samples - done);
    const std::int64_t position = canceller_.mic_position();
    if (feed_->supply(canceller_, count, now_ns)) guard_.expect_onset(position);
    const std::span<float> piece = std::span(floats_).first(count * mic_channels_);
    mic.read(done, piece);
    guard_.hear(piece);
    canceller_.process(piece, piece);
    while (const std::optional<Event> event = canceller_.next_event()) guard_.note(*event);
    guarding_ = guard_.process(position - canceller_.latency_samples(), piece, canceller_.config(),
                               canceller_.stats());
    out.write(done, piece);
  }
}

bool Duplex::process(const AudioView& mic, const AudioView& reference, const AudioView& out,
                     std::size_t samples) noexcept {
  if (reference_rate_hz() != canceller_.config().sample_rate_hz) return false;
  guarding_ = false;
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = piece_samples(samples - done);
    const std::span<float> played = std::span(floats_).first(count * reference_channels());
    reference.read(done, played);
    canceller_.seek_reference(canceller_.mic_position());
    canceller_.push_reference(played);
    const std::span<float> piece = std::span(floats_).first(count * mic_channels_);
    mic.read(done, piece);
    canceller_.process(piece, piece);
    out.write(done, piece);
  }
  return true;
}

void Duplex::reconfigure(const Config& config, int reference_rate_hz) {
  PreparedConfig prepared(config);
  const bool keeps_feed = config.reference_channels == reference_channels() &&
                          checked_reference_rate_hz(config, reference_rate_hz) == feed_->rate_hz();
  std::unique_ptr<ReferenceFeed> feed;
  if (!keeps_feed) feed = make_feed(config, reference_rate_hz);
  if (!canceller_.apply(prepared)) {
    refuse("another rate, count of microphone channels or latency takes a new canceller");
  }
  if (!keeps_feed) feed_.swap(feed);
}

void Duplex::reset() {
  canceller_ = Canceller(canceller_.config());
  feed_->reset();
  guard_ = {canceller_.config().sample_rate_hz, mic_channels_};
  guarding_ = false;
}

}  // namespace echocancel::duplex
