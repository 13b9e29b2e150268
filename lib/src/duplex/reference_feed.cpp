#include "duplex/reference_feed.hpp"

#include <algorithm>
#include <utility>

namespace echocancel::duplex {
namespace {

constexpr int kPieceSamples = 256;
/// Playback that is less late than this follows on: its thread was held up, and not the sound.
constexpr int kMostJitterMs = 100;
/// No callback is this far ahead. When such playback runs out, the loudspeaker has too.
constexpr int kLeastBurstMs = 500;
/// The filter reads the reference up to this long before its echo.
constexpr int kReadBeforeEchoMs = 30;
/// Playback that has to be moved is moved this much further, so that it seldom has to be again.
constexpr int kSpareMs = 10;
/// A new stretch takes this long to show how its blocks fall among the microphone's.
constexpr int kSettleMs = 250;
/// The delay search finds an echo that comes early by less than this.
constexpr int kLeastMissedMs = 40;
/// Of playback that the microphone has missed, this much may still echo.
constexpr int kStillEchoingMs = 300;

}  // namespace

ReferenceFeed::ReferenceFeed(int channels, int reference_rate_hz, int mic_rate_hz)
    : queue_(channels, std::int64_t{kMaxLeadSeconds + 1} * reference_rate_hz),
      rate_hz_(reference_rate_hz),
      mic_rate_hz_(mic_rate_hz),
      piece_(static_cast<std::size_t>(kPieceSamples) * channels) {
  if (rate_hz_ != mic_rate_hz_) resampler_.emplace(channels, rate_hz_, mic_rate_hz_, kPieceSamples);
}

std::int64_t ReferenceFeed::samples_in(int duration_ms) const {
  return std::int64_t{duration_ms} * mic_rate_hz_ / 1000;
}

std::int64_t ReferenceFeed::duration_ns(std::int64_t mic_samples) const {
  return static_cast<std::int64_t>(1e9 * static_cast<double>(mic_samples) / mic_rate_hz_);
}

std::int64_t ReferenceFeed::lead_samples(const Stretch& stretch, std::int64_t position) const {
  return stretch.next_position - position + (known_.written - read_) * mic_rate_hz_ / rate_hz_;
}

bool ReferenceFeed::supply(Canceller& canceller, std::size_t mic_samples, std::int64_t now_ns) {
  const std::int64_t position = canceller.mic_position();
  const std::optional<std::int64_t> origin_ns = clock_.follow(
      now_ns, now_ns - duration_ns(position + static_cast<std::int64_t>(mic_samples)));
  const bool skipped = origin_ns && skip_what_was_missed(position, *origin_ns);
  const bool started = admit_new_playback(canceller);
  if (stretch_) push(canceller, *stretch_, mic_samples);
  queue_.release_until(read_);
  return skipped || started;
}

/// A loudspeaker goes on while the microphone has yet to start, is stopped or loses audio. Left in
/// the queue, what it played then would come after its own echo for good.
bool ReferenceFeed::skip_what_was_missed(std::int64_t position, std::int64_t origin_ns) {
  if (!stretch_) return false;
  const std::int64_t missed_us = (origin_ns - std::exchange(stretch_->origin_ns, origin_ns)) / 1000;
  const std::int64_t missed =
      std::min(missed_us * mic_rate_hz_ / 1'000'000, lead_samples(*stretch_, position));
  if (missed < samples_in(kLeastMissedMs)) return false;

  stretch_->start_position = position;
  stretch_->next_position -= missed;
  if (const std::int64_t oldest = position - samples_in(kStillEchoingMs);
      stretch_->next_position < oldest) {
    read_ += (oldest - std::exchange(stretch_->next_position, oldest)) * rate_hz_ / mic_rate_hz_;
  }
  return true;
}

bool ReferenceFeed::admit_new_playback(Canceller& canceller) {
  const std::int64_t position = canceller.mic_position();
  const PlaybackQueue::State before = std::exchange(known_, queue_.look());
  if (known_.discarded != before.discarded) {
    read_ = std::max(read_, known_.discarded);
    canceller.seek_reference(std::min(canceller.reference_position(), position));
    stretch_.reset();
  }
  if (known_.written == std::max(read_, before.written)) return false;

  Arrival arrival = Arrival::kAfterPause;
  if (stretch_)
    arrival = read_ < before.written ? Arrival::kFollowsOn : judge_arrival(canceller, *stretch_);
  if (arrival == Arrival::kAfterPause) {
    stretch_ = {.start_position = position, .next_position = position};
    if (resampler_) resampler_->restart();
  } else if (arrival != Arrival::kFollowsOn) {
    stretch_->next_position = position + samples_in(kSpareMs);
  }
  if (arrival != Arrival::kFollowsOn)
    stretch_->origin_ns = known_.arrival_ns - duration_ns(position);
  stretch_->is_burst = lead_samples(*stretch_, position) > samples_in(kLeastBurstMs);
  return arrival == Arrival::kAfterPause || arrival == Arrival::kTooLate;
}

ReferenceFeed::Arrival ReferenceFeed::judge_arrival(const Canceller& canceller,
                                                    const Stretch& stretch) const {
  const std::int64_t lateness = canceller.mic_position() - stretch.next_position;
  if (lateness <= 0) return Arrival::kFollowsOn;
  if (stretch.is_burst || lateness > samples_in(kMostJitterMs)) return Arrival::kAfterPause;
  const Stats stats = canceller.stats();
  if (!stats.delay_locked ||
      canceller.mic_position() - stretch.start_position < samples_in(kSettleMs)) {
    return Arrival::kSettling;
  }
  const bool starves = lateness > samples_in(static_cast<int>(stats.delay_ms) - kReadBeforeEchoMs);
  return starves ? Arrival::kTooLate : Arrival::kFollowsOn;
}

void ReferenceFeed::push(Canceller& canceller, Stretch& stretch, std::size_t mic_samples) {
  const int channels = queue_.channels();
  while (read_ < known_.written &&
         stretch.next_position < canceller.reference_wanted(mic_samples)) {
    const std::int64_t samples = std::min<std::int64_t>(known_.written - read_, kPieceSamples);
    const std::span<float> piece = std::span(piece_).first(samples * channels);
    queue_.read(read_, piece);
    read_ += samples;
    const std::span<const float> values = resampler_ ? resampler_->process(piece) : piece;
    canceller.seek_reference(stretch.next_position);
    canceller.push_reference(values);
    stretch.next_position += std::ssize(values) / channels;
  }
}

void ReferenceFeed::reset() {
  queue_.discard();
  clock_ = {};
  stretch_.reset();
}

}  // namespace echocancel::duplex
