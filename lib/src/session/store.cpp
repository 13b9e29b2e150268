#include "session/store.hpp"

#include <algorithm>
#include <array>

#include "dsp/signal/conditioning.hpp"

namespace echocancel::session {
namespace {

/// The lead, and the past that is kept for a file's microphone.
constexpr int kStoredSeconds = kMaxLeadSeconds + 6;
/// A minute of blocks of 2 ms.
constexpr std::int64_t kMostMarks = 30'000;
/// A sink with a queue before it takes nearly this much at once as it starts.
constexpr std::int64_t kReadyNs = 1250 * kMillisecondNs;
constexpr std::int64_t kReadyMarks = 128;

std::int64_t values_per_second(Shape shape) { return std::int64_t{shape.rate_hz} * shape.channels; }

void raise_to(std::atomic<std::int64_t>& value, std::int64_t least) {
  std::int64_t seen = value;
  while (seen < least && !value.compare_exchange_weak(seen, least)) {
  }
}

}  // namespace

Store::Store(Shape largest)
    : values_(kStoredSeconds * values_per_second(largest)), marks_(kMostMarks) {
  marks_.reserve(kMostMarks, kReadyMarks);
}

void Store::make_room_for(Shape shape) {
  values_.reserve(kStoredSeconds * values_per_second(shape),
                  to_samples(kReadyNs, shape.rate_hz) * shape.channels);
}

bool Store::runs_low(std::size_t samples) {
  const bool marks_run_low = marks_.runs_low(1);
  return values_.runs_low(static_cast<std::int64_t>(samples) * shape_.channels) || marks_run_low;
}

void Store::touch_ahead() {
  marks_.touch_ahead();
  values_.touch_ahead();
}

bool Store::has_room(std::size_t samples) const {
  if (shape_.channels == 0) return true;
  const std::int64_t held = values_.end() - std::max(values_.released(), discarded_index_.load());
  const std::int64_t room = (kMaxLeadSeconds + 1) * values_per_second(shape_) - held;
  return room >= 0 && samples <= static_cast<std::size_t>(room / shape_.channels);
}

void Store::write(const AudioView& audio, std::size_t samples, const Cue& cue,
                  std::int64_t now_ns) {
  if (samples == 0) return;
  // Small blocks that come far ahead would else fill the marks.
  const bool goes_on = !cue.stamp.time_ns && !cue.replaces && !cue.moment &&
                       last_.kind == Mark::Kind::kAudio && last_.shape == shape_ &&
                       last_.cue.route == cue.route &&
                       std::max(marks_.released(), discarded_marks_.load()) < marks_.end();
  if (!goes_on) {
    add({.samples = static_cast<std::int64_t>(samples), .arrival_ns = now_ns, .cue = cue});
  }
  std::array<float, 1024> floats;
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = std::min(samples - done, floats.size() / shape_.channels);
    const std::span<float> piece = std::span(floats).first(count * shape_.channels);
    audio.read(done, piece);
    // One NaN would spread over the resampler's whole length.
    if (audio.type >= SampleType::kF32)
      dsp::take_channel(piece.data(), 1, static_cast<int>(piece.size()), piece.data());
    values_.write(piece);
  }
  values_.publish();
}

void Store::write_gap(std::int64_t end_ns) {
  add({.kind = Mark::Kind::kGap, .cue = {.stamp = {end_ns}}});
}

void Store::set_paused(bool paused, const Moment& moment) {
  if (std::exchange(paused_, paused) == paused) return;
  add({.kind = paused ? Mark::Kind::kPause : Mark::Kind::kResume, .cue = {.moment = moment}});
}

void Store::add(Mark mark) {
  mark.paused = paused_;
  mark.shape = shape_;
  mark.index = values_.end();
  last_ = mark;
  marks_.write({&mark, 1});
  marks_.publish();
}

void Store::discard(std::optional<std::int64_t> now_ns) {
  discarded_at_ns_ = now_ns.value_or(-kForeverNs);
  raise_to(discarded_index_, values_.end());
  raise_to(discarded_marks_, marks_.end());
}

// Read in this order, each value has its mark, and no discard lies past the marks.
Store::State Store::look() const {
  State state{.discarded_marks = discarded_marks_};
  if (const std::int64_t at_ns = discarded_at_ns_; at_ns != -kForeverNs) {
    state.discarded_at_ns = at_ns;
  }
  state.end_index = values_.end();
  state.end_mark = marks_.end();
  return state;
}

std::optional<Store::Mark> Store::read_mark(std::int64_t number) {
  Mark mark;
  return marks_.read(number, {&mark, 1}) ? std::optional(mark) : std::nullopt;
}

}  // namespace echocancel::session
