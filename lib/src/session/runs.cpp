#include "session/runs.hpp"

#include <algorithm>
#include <utility>

namespace echocancel::session {
namespace {

bool is_empty(const Runs::Run& run) { return run.start_sample >= run.end_sample; }

void end_by(Runs::Run& run, std::int64_t time_ns) {
  run.end_sample = std::min(run.end_sample, to_samples(time_ns, run.shape.rate_hz));
}

}  // namespace

Runs::Run Runs::Run::from(std::int64_t time_ns) const {
  const std::int64_t first =
      std::clamp(to_samples(time_ns, shape.rate_hz), start_sample, end_sample);
  return {shape, first, end_sample, index + (first - start_sample) * shape.channels};
}

void Runs::append(Run run) {
  if (end_ns_) run = run.from(*end_ns_);
  if (is_empty(run)) return;
  note_change(run.start_ns());
  end_ns_ = run.end_ns();
  if (!runs_.empty()) {
    Run& last = runs_.back();
    if (last.shape == run.shape && last.end_sample == run.start_sample &&
        last.index + (last.end_sample - last.start_sample) * last.shape.channels == run.index) {
      last.end_sample = run.end_sample;
      return;
    }
  }
  if (!full()) runs_.push_back(run);
}

void Runs::append_silence_until(std::int64_t time_ns) {
  end_ns_ = std::max(time_ns, end_ns_.value_or(time_ns));
}

void Runs::cut_from(std::int64_t time_ns) {
  if (!end_ns_ || *end_ns_ <= time_ns) return;
  end_ns_ = time_ns;
  note_change(time_ns);
  for (Run& run : runs_) end_by(run, time_ns);
  std::erase_if(runs_, is_empty);
}

void Runs::move_from(std::int64_t time_ns, std::int64_t later_ns) {
  if (!end_ns_ || *end_ns_ <= time_ns || later_ns == 0) return;
  auto moved = std::ranges::find_if(runs_, [=](const Run& run) { return run.end_ns() > time_ns; });
  if (moved != runs_.end() && !full()) moved = runs_.insert(moved, *moved) + 1;
  const std::int64_t kept_until_ns = time_ns + std::min<std::int64_t>(later_ns, 0);
  for (Run& run : std::span(runs_.begin(), moved)) end_by(run, kept_until_ns);
  for (Run& run : std::span(moved, runs_.end())) {
    run = run.from(time_ns);
    const std::int64_t later_samples = to_samples(later_ns, run.shape.rate_hz);
    run.start_sample += later_samples;
    run.end_sample += later_samples;
  }
  std::erase_if(runs_, is_empty);
  *end_ns_ += later_ns;
  note_change(kept_until_ns);
}

void Runs::forget_before(std::int64_t time_ns) {
  auto kept = runs_.begin();
  while (kept != runs_.end() && is_empty(*kept = kept->from(time_ns))) ++kept;
  runs_.erase(runs_.begin(), kept);
}

void Runs::clear() {
  runs_.clear();
  end_ns_.reset();
}

void Runs::note_change(std::int64_t time_ns) { changed_ns_ = std::min(changed_ns_, time_ns); }

std::int64_t Runs::take_changed_ns() { return std::exchange(changed_ns_, kForeverNs); }

bool Runs::read(Store& store, Shape shape, std::int64_t start_sample,
                std::span<float> values) const {
  const std::int64_t end_sample = start_sample + std::ssize(values) / shape.channels;
  for (const Run& run : runs_) {
    const std::int64_t from = std::max(start_sample, run.start_sample);
    const std::int64_t to = std::min(end_sample, run.end_sample);
    if (run.shape != shape || from >= to) continue;
    store.read(
        run.index + (from - run.start_sample) * shape.channels,
        values.subspan((from - start_sample) * shape.channels, (to - from) * shape.channels));
  }
  return std::ranges::any_of(values, [](float value) { return value != 0; });
}

}  // namespace echocancel::session
