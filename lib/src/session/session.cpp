#include "session/session.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace echocancel::session {
namespace {

/// The dump waits this long for late playback. The delay search waits no longer either.
constexpr std::int64_t kDumpLagNs = 300 * kMillisecondNs;
/// How much of the past is stored. A file's microphone may go back, and needs all that could echo.
constexpr std::int64_t kLivePastNs = kDumpLagNs + 200 * kMillisecondNs;
constexpr std::int64_t kFilePastNs = (kMaxDelayMs + kMaxTailLengthMs + 500) * kMillisecondNs;

}  // namespace

std::int64_t Session::steady_time_ns() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Session::Session(Clock clock, Planner::Builder builder)
    : clock_(std::move(clock)),
      planner_(builder),
      feeder_(plan_, canceller_),
      step_(kMaxSampleRateHz / kStepsPerSecond * kMaxChannels) {}

Session::~Session() { flush_dump(); }

void Session::playback(Source& source, const AudioView& audio, std::size_t samples,
                       const Cue& cue) const noexcept {
  source.store.write(audio, samples, cue, cue.stamp.time_ns ? 0 : clock_());
  if (source.pace == Pace::kLive && source.store.runs_low(samples)) source.toucher.ask();
}

bool Session::take_changes(bool may_restart) noexcept {
  bool taken = true;
  const bool may_wait = may_restart || pace_ == Pace::kFile;
  // What a call starts with is there for its first sample.
  if (may_wait || !mic_end_ns_) planner_.await_chore();
  planner_.offer_change(may_wait, [&](Change& change) {
    taken = may_restart || !change.canceller;
    if (taken) take(change);
    return taken;
  });
  return taken;
}

void Session::take(Change& change) {
  const auto leaves = [&](const auto& source) {
    return std::ranges::count(change.plan.sources, source) == 0;
  };
  const bool new_dump = plan_.dump != change.plan.dump;
  if (change.canceller || new_dump || std::ranges::any_of(plan_.sources, leaves)) flush_dump();
  if (plan_.dump && new_dump) plan_.dump->end();
  for (const std::shared_ptr<Source>& source : plan_.sources) {
    if (!canceller_ || !leaves(source)) continue;
    admit(*source);
    source->placer.stop(here_for(*source, stats_of(*source)));
  }
  const bool restarts = change.canceller != nullptr;
  if (restarts) canceller_.swap(change.canceller);
  for (auto& [number, prepared] : change.prepared) canceller_->apply(prepared, number);
  feeder_.hand_on_to(change.plan);
  std::swap(plan_, change.plan);
  if (!restarts) return;
  feeder_.start_at(to_samples(mic_end_ns_.value_or(0), rate_hz()));
  capture_clock_ = {};
}

std::int64_t Session::time_sample() const {
  return feeder_.origin_sample() + canceller_->mic_position();
}

std::int64_t Session::time_ns() const { return to_ns(time_sample(), rate_hz()); }

std::int64_t Session::move_to(std::int64_t time_sample) noexcept {
  const std::int64_t position = canceller_->mic_position();
  const std::int64_t missing_samples = time_sample - this->time_sample();
  if (missing_samples == 0) return 0;
  const int delay_ms = std::max(0, static_cast<int>(canceller_->stats().delay_ms));
  const std::int64_t echo_ns = (delay_ms + canceller_->config().tail_length_ms) * kMillisecondNs;
  const std::int64_t run_in_samples =
      position == 0
          ? 0
          : std::max<std::int64_t>(to_samples(echo_ns, rate_hz()), canceller_->latency_samples());
  if (missing_samples > 0 && missing_samples <= run_in_samples) return missing_samples;
  flush_dump();
  feeder_.start_at(time_sample - run_in_samples - position);
  return run_in_samples;
}

Stats Session::stats_of(const Source& source) const {
  return canceller_->stats(feeder_.number_of(source));
}

Placer::Here Session::here_for(const Source& source, const Stats& stats) const {
  const Pace pace = source.pace;
  return {.config = canceller_->config(),
          .pace = pace,
          .time_base = time_base_,
          .mic_ns = pace == Pace::kLive ? mic_ns_ : time_ns(),
          .unseen_ns = unseen_ns_,
          .latency_ms = source.latency_ms,
          .delay_ms = stats.delay_locked ? std::optional(stats.delay_ms) : std::nullopt,
          .echo_is_overdue = echo_is_overdue(stats)};
}

void Session::admit(Source& source) {
  // Live playback has no place until the microphone has a time.
  if (!source.placer.has_news() || (source.pace == Pace::kLive && !mic_end_ns_)) return;
  if (source.pace == Pace::kFile && source.placer.has_discard()) flush_dump();
  source.placer.admit(here_for(source, stats_of(source)), notes_);
}

std::int64_t Session::follow_live_sources(std::int64_t mic_end_ns, std::int64_t now_ns,
                                          const Arrival* arrival) {
  unseen_ns_ = mic_end_ns_ ? std::max<std::int64_t>(mic_ns_ - *mic_end_ns_, 0) : kForeverNs;
  mic_end_ns_ = mic_end_ns;
  const std::optional<std::int64_t> origin_ns = capture_clock_.follow(now_ns, now_ns - mic_end_ns);
  std::int64_t hold_ns = 0;
  for (const std::shared_ptr<Source>& source : plan_.sources) {
    if (source->pace != Pace::kLive) continue;
    Placer& placer = source->placer;
    const Stats stats = stats_of(*source);
    const Placer::Here here = here_for(*source, stats);
    if (origin_ns) placer.skip_what_was_missed(mic_ns_, *origin_ns, arrival != nullptr);
    if (placer.has_news()) placer.admit(here, notes_);
    if (placer.may_be_ahead()) placer.trim_lead(here, mic_end_ns, notes_);
    if (arrival == nullptr || arrival->pace == Pace::kFile) continue;
    hold_ns = std::max(hold_ns, placer.hold_back_ns(here, stats, mic_end_ns,
                                                    HoldBack::kMostNs + arrival->allowance_ns));
  }
  unseen_ns_ = 0;
  return hold_ns;
}

std::size_t Session::arrive(const Arrival& arrival) noexcept {
  const std::int64_t end = time_sample() + static_cast<std::int64_t>(arrival.waiting_samples);
  const std::int64_t end_ns = to_ns(end, rate_hz());
  mic_ns_ = to_ns(end - static_cast<std::int64_t>(arrival.new_samples), rate_hz());
  time_base_ = arrival.time_base;
  pace_ = arrival.pace;
  const std::int64_t old_ns = hold_back_ns();
  const std::int64_t hold_ns = follow_live_sources(end_ns, clock_(), &arrival);
  if (hold_back_ns() != old_ns) notes_.add("the microphone is held back by up to", hold_back_ns());
  return to_samples(hold_ns, rate_hz());
}

std::int64_t Session::hold_back_ns() const {
  std::int64_t most_ns = 0;
  for (const std::shared_ptr<Source>& source : plan_.sources) {
    most_ns = std::max(most_ns, source->placer.hold_back_latency_ns());
  }
  return most_ns;
}

void Session::forget_hold_back() {
  for (const std::shared_ptr<Source>& source : plan_.sources) source->placer.forget_hold_back();
}

void Session::forget_playback() noexcept {
  flush_dump();
  for (const std::shared_ptr<Source>& source : plan_.sources) source->placer.forget_all();
  mic_end_ns_.reset();
}

/// Steps end on a fixed grid, so that what happens between them does not depend on block sizes.
std::size_t Session::step_samples() const {
  const int grid_samples = rate_hz() / kStepsPerSecond;
  return grid_samples - canceller_->mic_position() % grid_samples;
}

bool Session::supply() noexcept {
  take_changes(false);
  // A file has all been written by the time it ends, and a shape is planned before it is written.
  for (const std::shared_ptr<Source>& source : plan_.sources) {
    source->had_ended = source->pace == Pace::kFile && source->ended;
    if (source->pace == Pace::kFile) admit(*source);
  }
  take_changes(false);

  bool whole = true;
  const std::size_t mic_samples = step_samples() + canceller_->latency_samples();
  const std::int64_t now_ns = time_ns();
  for (const std::shared_ptr<Source>& source : plan_.sources) {
    const bool is_file = source->pace == Pace::kFile;
    if (!feeder_.supply(*source, mic_samples, source->had_ended) && is_file) whole = false;
    // A seek may take a file back before it takes the microphone, so its own end counts too.
    source->placer.forget_before(
        is_file ? std::min(now_ns, source->placer.end_ns().value_or(now_ns)) - kFilePastNs
                : now_ns - kLivePastNs);
  }
  return whole;
}

void Session::stop_waiting() const {
  for (const std::shared_ptr<Source>& source : plan_.sources) source->ended = true;
}

std::span<float> Session::clean_step(std::span<float> values) noexcept {
  const Config& config = canceller_->config();
  const std::size_t samples = std::min(values.size() / config.mic_channels, step_samples());
  const std::span<const float> mic = values.first(samples * config.mic_channels);
  const std::span<float> cleaned = values.first(samples * output_channels(config));
  feeder_.dump_mic(mic);
  canceller_->process(mic, cleaned);
  feeder_.dump_playback(to_samples(kDumpLagNs, rate_hz()));
  return cleaned;
}

void Session::capture(const AudioView& mic, const AudioView& out, std::size_t samples,
                      const std::function<void()>& after_step) noexcept {
  const std::int64_t now_ns = clock_();
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    take_changes(false);
    count = std::min(samples - done, step_samples());
    mic_ns_ = time_ns();
    follow_live_sources(to_ns(time_sample() + static_cast<std::int64_t>(count), rate_hz()), now_ns,
                        nullptr);
    supply();
    const std::span<float> values = std::span(step_).first(count * mic.channels);
    mic.read(done, values);
    out.write(done, clean_step(values));
    if (after_step) after_step();
  }
}

}  // namespace echocancel::session
