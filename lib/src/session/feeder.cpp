#include "session/feeder.hpp"

#include <algorithm>

namespace echocancel::session {
namespace {

/// Playback older than this has no echo left that the canceller could model.
constexpr int kLookBackMs = kMaxDelayMs + kMaxTailLengthMs;

}  // namespace

Feeder::Feeder(const Plan& plan, const std::unique_ptr<Canceller>& canceller)
    : plan_(plan), canceller_(canceller), values_(Resampler::kMostOutputSamples * kMaxChannels) {}

std::int64_t Feeder::position_at(std::int64_t time_ns) const {
  return to_samples(time_ns, rate_hz()) - origin_sample_;
}

std::int64_t Feeder::oldest_position() const {
  return canceller_->mic_position() - to_samples(kLookBackMs * kMillisecondNs, rate_hz());
}

void Feeder::start_at(std::int64_t origin_sample) {
  origin_sample_ = origin_sample;
  const std::int64_t position = canceller_->mic_position();
  for (int number = 0; number < kMaxSources; ++number) {
    // The first samples hold the echo of what was played before them.
    progress_[number].end = position == 0 ? oldest_position() : position;
    if (position == 0) progress_[number].hint_ms = 0;
    if (number < std::ssize(plan_.feeds)) canceller_->seek_reference(progress_[number].end, number);
  }
}

void Feeder::hand_on_to(const Plan& next) {
  for (int number = 0; number < std::ssize(next.feeds); ++number) {
    const std::shared_ptr<Source>& source = next.feeds[number].source;
    const bool had_one = number < std::ssize(plan_.feeds) && plan_.feeds[number].source;
    if (had_one && plan_.feeds[number].source == source) continue;
    Progress& progress = progress_[number];
    if (had_one) {
      go_back(number,
              position_at(plan_.feeds[number].source->placer.end_ns().value_or(kForeverNs)));
    }
    if (!source) continue;
    // What an earlier source has played may still echo, and stays.
    const bool is_first = !canceller_ || canceller_->mic_position() == 0;
    if (!is_first) progress.end = canceller_->mic_position();
    // It may have played while its feed was being built.
    for (const Runs::Run& run : source->placer.runs().all()) {
      if (!is_first && run.shape.channels == next.feeds[number].channels) {
        go_back(number, position_at(run.start_ns()));
      }
    }
    progress.in_dump =
        std::ranges::find(next.feeds, source, &Plan::Feed::source) == next.feeds.begin() + number;
  }
}

void Feeder::go_back(int number, std::int64_t position) {
  std::int64_t& end = progress_[number].end;
  if (position >= end) return;
  end = std::max(position, std::min(oldest_position(), end));
  canceller_->seek_reference(end, number);
}

bool Feeder::supply(Source& source, std::size_t mic_samples, bool ended) {
  Placer& placer = source.placer;
  const std::int64_t reach_ns = placer.reach_ns(rate_hz());
  const std::int64_t changed = position_at(placer.take_changed_ns() - reach_ns);
  const std::int64_t known =
      position_at(ended ? kForeverNs : placer.end_ns().value_or(-kForeverNs) - reach_ns);
  bool whole = known >= canceller_->reference_wanted(mic_samples);
  for (int number = 0; number < std::ssize(plan_.feeds); ++number) {
    if (plan_.feeds[number].source.get() != &source) continue;
    if (const int hint_ms = source.latency_ms; hint_ms != progress_[number].hint_ms) {
      canceller_->set_delay_hint_ms(progress_[number].hint_ms = hint_ms, number);
    }
    go_back(number, changed);
    const std::int64_t wanted = canceller_->reference_wanted(mic_samples, number);
    push(number, std::min(known, wanted));
    whole = whole && known >= wanted;
  }
  return whole || placer.runs().full();
}

void Feeder::push(int number, std::int64_t end) {
  std::int64_t& position = progress_[number].end;
  if (position >= end) return;
  const Plan::Feed& feed = plan_.feeds[number];
  for (position = std::max(position, std::min(oldest_position(), end)); position < end;) {
    const int samples = std::min<std::int64_t>(end - position, Resampler::kMostOutputSamples);
    canceller_->seek_reference(position, number);
    if (read(feed, position, samples)) {
      canceller_->push_reference(std::span(values_).first(samples * feed.channels), number);
    }
    position += samples;
  }
  canceller_->seek_reference(position, number);
}

bool Feeder::read(const Plan::Feed& feed, std::int64_t position, int samples) {
  const std::span<float> values = std::span(values_).first(samples * feed.channels);
  const std::int64_t sample = origin_sample_ + position;
  if (!feed.source) {
    std::ranges::fill(values, 0.0F);
    return false;
  }
  const Placer& placer = feed.source->placer;
  bool sounds = placer.read({rate_hz(), feed.channels}, sample, values);
  for (const auto& [input_rate_hz, resampler] : plan_.resamplers) {
    const Shape shape{input_rate_hz, feed.channels};
    if (std::ranges::count(placer.runs().all(), shape, &Runs::Run::shape) == 0) continue;
    sounds |= resampler->add(sample, feed.channels, values,
                             [&](std::int64_t first, std::span<float> input) {
                               return placer.read(shape, first, input);
                             });
  }
  return sounds;
}

int Feeder::number_of(const Source& source) const {
  const std::span<const Runs::Run> runs = source.placer.runs().all();
  int found = 0;
  for (int number = 0; number < std::ssize(plan_.feeds); ++number) {
    const Plan::Feed& feed = plan_.feeds[number];
    if (feed.source.get() != &source) continue;
    found = number;
    if (runs.empty() || runs.back().shape.channels == feed.channels) break;
  }
  return found;
}

void Feeder::dump_mic(std::span<const float> values) {
  if (!plan_.dump) return;
  plan_.dump->add_mic(values);
  undumped_samples_ += std::ssize(values) / canceller_->config().mic_channels;
}

// Blocks end on a grid of 5 ms or less, so that a new layout starts where it should.
void Feeder::dump_playback(std::int64_t samples_to_leave) {
  while (undumped_samples_ > samples_to_leave) {
    const int grid = std::min(rate_hz() / 200, Resampler::kMostOutputSamples);
    const std::int64_t position = canceller_->mic_position() - undumped_samples_;
    dump_block(std::min(grid - position % grid, undumped_samples_));
  }
}

void Feeder::dump_block(int samples) {
  const std::int64_t position = canceller_->mic_position() - undumped_samples_;
  const std::int64_t time_ns = to_ns(origin_sample_ + position, rate_hz());
  std::array<int, kMaxSources> channels{1};
  std::size_t count = 0;
  for (int number = 0; number < std::ssize(plan_.feeds); ++number) {
    const Plan::Feed& feed = plan_.feeds[number];
    // Of a source that changes its channels, the dump holds those of the moment.
    for (const Runs::Run& run :
         feed.source ? feed.source->placer.runs().all() : std::span<const Runs::Run>()) {
      if (run.start_ns() <= time_ns)
        progress_[number].in_dump = run.shape.channels == feed.channels;
    }
    if (progress_[number].in_dump) channels[count++] = feed.channels;
  }
  Dump& dump = *plan_.dump;
  dump.begin_block({rate_hz(), canceller_->config().mic_channels}, samples,
                   std::span(channels).first(std::max<std::size_t>(count, 1)));
  const auto add = [&](const Plan::Feed& feed) {
    read(feed, position, samples);
    dump.add_reference(std::span(values_).first(samples * feed.channels));
  };
  for (int number = 0; number < std::ssize(plan_.feeds); ++number) {
    if (progress_[number].in_dump) add(plan_.feeds[number]);
  }
  if (count == 0) add({nullptr, 1});
  dump.end_block();
  undumped_samples_ -= samples;
}

}  // namespace echocancel::session
