#include "session/placer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "session/resampler.hpp"

namespace echocancel::session {
namespace {

using Kind = Store::Mark::Kind;

/// The delay search finds an echo that comes early by less than this.
constexpr std::int64_t kLeastMissedNs = 40 * kMillisecondNs;
/// Playback that is moved is moved for this much of its past too, which may still echo.
constexpr std::int64_t kStillEchoingNs = 300 * kMillisecondNs;
/// An audio sink's default buffer-time.
constexpr std::int64_t kSinkBufferNs = 200 * kMillisecondNs;
/// A live microphone's newest audio is never older than this.
constexpr std::int64_t kMostCaptureAgeNs = 500 * kMillisecondNs;

}  // namespace

void Placer::admit(Here here, Notes& notes) {
  const Store::State state = store_.look();
  const std::optional<Store::Mark> newest =
      state.end_mark > 0 ? store_.read_mark(state.end_mark - 1) : std::nullopt;
  if (!newest) return;
  if (here.unseen_ns == kForeverNs) {
    // It cannot have been playing for longer than it lasts.
    const auto [rate_hz, channels] = newest->shape;
    here.unseen_ns = rate_hz > 0 ? to_ns((state.end_index - next_index_) / channels, rate_hz) : 0;
  }
  for (;; ++next_mark_) {
    if (next_mark_ < store_.oldest_mark()) {
      next_mark_ = std::min(store_.oldest_mark(), state.end_mark);
      audio_.shape = {};
    }
    const auto mark = next_mark_ < state.end_mark ? store_.read_mark(next_mark_) : std::nullopt;
    const bool discarded = next_mark_ < state.discarded_marks;
    if (!mark && next_mark_ < state.end_mark) break;
    add_unmarked_audio(std::min(mark ? mark->index : kForeverNs, state.end_index), here, notes);
    if (!discarded && discarded_marks_ != state.discarded_marks) {
      discarded_marks_ = state.discarded_marks;
      discard(here, state.discarded_at_ns);
    }
    if (!mark) {
      known_ = state;
      break;
    }
    const bool is_live = here.pace == Pace::kLive;
    const bool is_whole = mark->index + mark->samples * mark->shape.channels <= state.end_index;
    // What comes during a pause has no place until the pause ends.
    const bool waits = is_live && paused_at_ns_ && newest->paused;
    if (runs_.full()) runs_.forget_before(here.mic_ns);
    if (!is_whole || waits || (runs_.full() && !discarded)) break;
    // Only the newest mark is known to have been written at about this time.
    if (is_live && mark->kind != Kind::kPause && newest->cue.moment && !newest->paused &&
        (!discarded || stream_.is_new)) {
      follow_clock(*newest->cue.moment, here, notes);
    }
    take(*mark, here, notes);
  }
  store_.release_marks_until(std::min(next_mark_, state.end_mark));
}

void Placer::take(const Store::Mark& mark, const Here& here, Notes& notes) {
  if (mark.kind == Kind::kAudio) {
    audio_ = mark;
    add_audio(mark.samples, mark.cue, here, notes);
  } else if (mark.kind == Kind::kGap) {
    const std::int64_t end_ns = mark.cue.stamp.time_ns.value_or(0);
    stream_.clock.resume_at(end_ns);
    // When live nothing waits for it, and its time may be on another base.
    if (here.pace == Pace::kFile) runs_.append_silence_until(end_ns);
  } else if (mark.kind == Kind::kResume) {
    changed_ns_ = std::min(changed_ns_, std::exchange(paused_at_ns_, {}).value_or(kForeverNs));
  } else if (here.pace == Pace::kLive) {
    paused_at_ns_ = played_until_ns(here, mark.cue.moment.value_or(Moment{}).now_ns);
    changed_ns_ = std::min(changed_ns_, *paused_at_ns_);
    stream_.origin_ns.reset();
  }
}

void Placer::follow_clock(const Moment& newest, const Here& here, Notes& notes) {
  const std::int64_t old_ns = stream_.offset.ns();
  using Echo = ClockOffset::Echo;
  const std::int64_t delay_ns = std::llround(here.delay_ms.value_or(0) * kMillisecondNs);
  const bool has_run_out =
      runs_.end_ns() < here.mic_ns - std::max(delay_ns, latency_ns(here)) - kStillEchoingNs;
  stream_.offset.follow(
      newest, here.time_base, here.mic_ns,
      has_run_out ? Echo::kOver : (here.delay_ms ? Echo::kFollowed : Echo::kSought));
  if (stream_.offset.ns() == old_ns) return;
  notes.add("the playback's time is behind the microphone's by", stream_.offset.ns());
  // A pause delays all that waits. Otherwise only stamps depend on the clock.
  const std::int64_t moved_ns =
      paused_at_ns_ ? stream_.moved_ns + stream_.offset.ns() - old_ns : stream_.offset.ns();
  if (!stream_.is_new) {
    if (!paused_at_ns_ && !stream_.anchor.had_stamps()) return;
    runs_.move_from(paused_at_ns_.value_or(played_until_ns(here)), moved_ns - stream_.moved_ns);
    stream_.is_new = !paused_at_ns_;
    if (stream_.is_new) stream_.anchor = {};
  }
  stream_.moved_ns = moved_ns;
  stream_.lead = {};
}

void Placer::add_unmarked_audio(std::int64_t end_index, const Here& here, Notes& notes) {
  if (end_index <= next_index_) return;
  // Without its mark, it cannot be read.
  if (const int channels = audio_.shape.channels; channels > 0) {
    add_audio((end_index - next_index_) / channels, {.route = audio_.cue.route}, here, notes);
  }
  next_index_ = end_index;
}

void Placer::add_audio(std::int64_t samples, const Cue& cue, const Here& here, Notes& notes) {
  const Shape shape = audio_.shape;
  const bool is_live = here.pace == Pace::kLive;
  const Stamp stamp = cue.spaced && !is_live ? Stamp{} : cue.stamp;
  std::optional<std::int64_t> playhead_ns;
  if (is_live && cue.route == Route::kPlayedOnClock) {
    playhead_ns = here.mic_ns - here.latency_ms * kMillisecondNs - stream_.moved_ns -
                  stream_.anchor.shift_ns();
  }
  const std::int64_t start =
      stream_.clock.place(stamp, samples, shape.rate_hz, here.pace, playhead_ns);
  if (const std::int64_t jump = stream_.clock.last_jump_samples(); jump != 0) {
    notes.add("the reference's timestamps jump by", to_ns(jump, shape.rate_hz));
  }
  const Runs::Run run{shape, start, start + samples, next_index_};
  next_index_ += samples * shape.channels;
  if (!is_live) return runs_.append(run);
  const Timing timing =
      !stamp.time_ns ? Timing::kCounted : (cue.spaced ? Timing::kSpaced : Timing::kStamped);
  add_live(run, timing, cue.replaces, here, notes);
}

void Placer::add_live(Runs::Run run, Timing timing, bool replaces, const Here& here, Notes& notes) {
  const Route route = audio_.cue.route;
  const std::int64_t moved_ns = stream_.moved_ns + added_latency_ns(here);
  const bool anchored = stream_.anchor.place(
      {run.start_ns() + moved_ns, run.end_ns() + moved_ns, timing, route},
      {.mic_ns = here.mic_ns,
       .unseen_ns = here.unseen_ns,
       .latency_ns = latency_ns(here),
       .harmless_lateness_ns = here.delay_ms ? harmless_lateness_ns(*here.delay_ms) : 0,
       .reach_ns = reach_ns(here.config.sample_rate_hz)});
  if (anchored) {
    notes.add("the reference is re-anchored: its times are shifted by", stream_.anchor.shift_ns());
  }
  const std::int64_t shift = to_samples(moved_ns + stream_.anchor.shift_ns(), run.shape.rate_hz);
  run.start_sample += shift;
  run.end_sample += shift;
  const std::int64_t start_ns = run.start_ns();
  const bool starts_anew = std::exchange(stream_.is_new, false) || anchored;
  if (starts_anew) {
    const bool by_arrival = timing == Timing::kCounted && route != Route::kNotPlayed;
    stream_.origin_ns = by_arrival ? std::optional(audio_.arrival_ns - here.mic_ns) : std::nullopt;
    stream_.lead = {};
  }
  skipped_ = skipped_ || starts_anew || replaces || runs_.end_ns() != start_ns;
  // A sink that goes back, as after a jitter buffer's backlog, cannot undo what it has played. It
  // writes over some of what it still holds, and how much is uncertain.
  const bool goes_back = route == Route::kPlayedOnClock && !starts_anew &&
                         stream_.clock.last_jump_samples() < 0 &&
                         start_ns < runs_.end_ns().value_or(start_ns) - kSinkBufferNs;
  if (starts_anew || replaces) {
    runs_.cut_from(goes_back ? std::max(start_ns, here.mic_ns - latency_ns(here)) : start_ns);
  }
  runs_.append(run);
}

void Placer::discard(const Here& here, std::optional<std::int64_t> now_ns) {
  if (here.pace == Pace::kLive) {
    runs_.cut_from(paused_at_ns_.value_or(played_until_ns(here, now_ns)));
  } else {
    runs_.cut_from(here.mic_ns);
    runs_.clear();
  }
  stream_ = {};
}

void Placer::stop(const Here& here) { discard(here, std::nullopt); }

bool Placer::may_be_ahead() const {
  return stream_.offset.measured() || !stream_.anchor.believes_stamps() ||
         audio_.cue.route != Route::kPlayedOnClock;
}

void Placer::trim_lead(const Here& here, std::int64_t mic_end_ns, Notes& notes) {
  const std::optional<std::int64_t> end_ns = runs_.end_ns();
  if (!end_ns || paused_at_ns_ || audio_.shape.rate_hz == 0) return;
  // Another time base that is ahead by only a little passes for the microphone's.
  const bool doubts_stamps = here.echo_is_overdue && stream_.anchor.believes_stamps() &&
                             audio_.cue.route != Route::kPlayedOnClock;
  const std::int64_t by_ns =
      stream_.lead.follow(here.mic_ns, *end_ns - mic_end_ns, !here.delay_ms, doubts_stamps);
  if (by_ns == 0) return;
  notes.add("the reference runs ahead, and is moved back by", by_ns);
  move_earlier(here.mic_ns, by_ns);
}

/// A loudspeaker goes on while the microphone has yet to start, is stopped or loses audio. Left
/// where it is, what it played then would come after its own echo for good.
void Placer::skip_what_was_missed(std::int64_t mic_ns, std::int64_t origin_ns, bool has_times) {
  if (!stream_.origin_ns) return;
  const std::int64_t missed_ns =
      std::min(origin_ns - *stream_.origin_ns, runs_.end_ns().value_or(mic_ns) - mic_ns);
  stream_.origin_ns = has_times ? std::nullopt : std::optional(origin_ns);
  if (missed_ns < kLeastMissedNs) return;
  move_earlier(mic_ns, missed_ns);
  stream_.lead = {};
}

void Placer::move_earlier(std::int64_t mic_ns, std::int64_t by_ns) {
  // In whole samples, so that the next block joins what has been moved.
  const int rate_hz = audio_.shape.rate_hz;
  const std::int64_t shift_ns = stream_.moved_ns + stream_.anchor.shift_ns();
  const std::int64_t by_samples = to_samples(by_ns, rate_hz);
  stream_.moved_ns += to_ns(to_samples(shift_ns, rate_hz) - by_samples, rate_hz) - shift_ns;
  runs_.move_from(mic_ns - kStillEchoingNs + by_ns, -to_ns(by_samples, rate_hz));
}

std::int64_t Placer::hold_back_ns(const Here& here, const Stats& stats, std::int64_t mic_end_ns,
                                  std::int64_t most_ns) {
  return hold_back_.update({
      .mic_end_ns = mic_end_ns,
      .reference_end_ns = end_ns(),
      .reference_skipped = std::exchange(skipped_, false),
      .lags = lags_for(here.config, stats, audio_.cue.route, here.latency_ms,
                       reach_ns(here.config.sample_rate_hz)),
      .most_ns = most_ns,
  });
}

/// With no search and no delay given, the latency is all that is known of the echo.
std::int64_t Placer::added_latency_ns(const Here& here) const {
  const bool adds = !here.config.auto_delay && here.config.delay_ms == 0 && audio_.cue.moment &&
                    audio_.cue.route == Route::kPlayedOnClock;
  return adds ? here.latency_ms * kMillisecondNs : 0;
}

/// How long after its place the playback is played.
std::int64_t Placer::latency_ns(const Here& here) const {
  return here.latency_ms * kMillisecondNs - added_latency_ns(here);
}

/// `now_ns` is the playback's own time, which is a little later than the microphone's.
std::int64_t Placer::played_until_ns(const Here& here, std::optional<std::int64_t> now_ns) const {
  const std::int64_t time_ns = std::clamp(now_ns ? *now_ns + stream_.offset.ns() : here.mic_ns,
                                          here.mic_ns, here.mic_ns + kMostCaptureAgeNs);
  return stream_.anchor.played_until_ns(audio_.cue.route, time_ns, latency_ns(here));
}

std::optional<std::int64_t> Placer::end_ns() const {
  return paused_at_ns_ ? std::min(paused_at_ns_, runs_.end_ns()) : runs_.end_ns();
}

std::int64_t Placer::reach_ns(int mic_rate_hz) const {
  const int rate_hz = audio_.shape.rate_hz;
  return rate_hz == 0 ? 0 : to_ns(Resampler::reach_samples(rate_hz, mic_rate_hz), rate_hz);
}

bool Placer::read(Shape shape, std::int64_t start_sample, std::span<float> values) const {
  std::ranges::fill(values, 0.0F);
  if (paused_at_ns_) {
    const std::int64_t played = to_samples(*paused_at_ns_, shape.rate_hz) - start_sample;
    values = values.first(std::clamp<std::int64_t>(played * shape.channels, 0, std::ssize(values)));
  }
  return runs_.read(store_, shape, start_sample, values);
}

std::int64_t Placer::take_changed_ns() {
  return std::min(std::exchange(changed_ns_, kForeverNs), runs_.take_changed_ns());
}

void Placer::forget_all() {
  next_mark_ = discarded_marks_ = store_.look().discarded_marks;
  audio_.shape = {};
  stream_ = {};
  runs_.clear();
}

void Placer::forget_before(std::int64_t time_ns) {
  runs_.forget_before(std::min(time_ns, paused_at_ns_.value_or(time_ns)));
  store_.release_until(runs_.all().empty() ? next_index_ : runs_.all().front().index);
}

}  // namespace echocancel::session
