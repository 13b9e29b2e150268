#include "reference/reference_history.hpp"

#include <algorithm>
#include <utility>

#include "common/sample_clock.hpp"

namespace echocancel::gst {

void ReferenceHistory::append(Shape shape, std::int64_t start_sample,
                              std::span<const float> values) {
  const std::int64_t end_sample = start_sample + std::ssize(values) / shape.channels;
  const std::int64_t first_new =
      known_until_ns_
          ? std::max(start_sample, rescale(*known_until_ns_, kNanosecondRateHz, shape.rate_hz))
          : start_sample;
  if (first_new >= end_sample) {
    return;
  }
  if (!extends_last_run(shape, first_new)) {
    spare_values_.clear();
    runs_.push_back({shape, first_new, std::exchange(spare_values_, {})});
  }
  std::vector<float>& run = runs_.back().values;
  run.insert(run.end(), values.begin() + (first_new - start_sample) * shape.channels, values.end());
  known_until_ns_ = rescale(end_sample, shape.rate_hz, kNanosecondRateHz);
  forget_before(forgotten_until_ns_);
}

// Runs of about a second are few enough to search, and short enough to free soon.
bool ReferenceHistory::extends_last_run(Shape shape, std::int64_t start_sample) const {
  if (runs_.empty()) {
    return false;
  }
  const Run& last = runs_.back();
  return last.shape == shape && last.end_sample() == start_sample &&
         start_sample - last.start_sample < shape.rate_hz;
}

void ReferenceHistory::append_silence_until(std::int64_t time_ns) {
  known_until_ns_ = std::max(time_ns, known_until_ns_.value_or(time_ns));
}

bool ReferenceHistory::discard_from(std::int64_t time_ns) {
  if (!known_until_ns_ || *known_until_ns_ <= time_ns) {
    return false;
  }
  known_until_ns_ = time_ns;
  forgotten_until_ns_ = -kForever;
  while (!runs_.empty()) {
    Run& last = runs_.back();
    const std::int64_t end_sample =
        std::min(last.end_sample(), rescale(time_ns, kNanosecondRateHz, last.shape.rate_hz));
    if (end_sample > last.start_sample) {
      last.values.resize(
          static_cast<std::size_t>((end_sample - last.start_sample) * last.shape.channels));
      break;
    }
    runs_.pop_back();
  }
  return true;
}

void ReferenceHistory::forget_before(std::int64_t time_ns) {
  forgotten_until_ns_ = time_ns;
  // The run before a hole stays, since it gives the hole its shape.
  while (runs_.size() > 1 &&
         rescale(runs_[1].start_sample, runs_[1].shape.rate_hz, kNanosecondRateHz) <= time_ns) {
    spare_values_ = std::move(runs_.front().values);
    runs_.pop_front();
  }
}

std::int64_t ReferenceHistory::known_until(int rate_hz) const {
  if (ended_) {
    return kForever;
  }
  return known_until_ns_ ? rescale(*known_until_ns_, kNanosecondRateHz, rate_hz) : -kForever;
}

ReferenceHistory::Stretch ReferenceHistory::stretch_at(std::int64_t sample, int rate_hz) const {
  Stretch stretch;
  for (const Run& run : runs_) {
    const std::int64_t run_start = rescale(run.start_sample, run.shape.rate_hz, rate_hz);
    if (run_start <= sample) {
      stretch.shape = run.shape;
    } else if (stretch.shape != run.shape) {
      stretch.end_sample = run_start;
      break;
    }
  }
  return stretch;
}

void ReferenceHistory::read(Shape shape, std::int64_t start_sample, std::span<float> values) const {
  std::ranges::fill(values, 0.0F);
  const std::int64_t end_sample = start_sample + std::ssize(values) / shape.channels;
  for (const Run& run : runs_) {
    const std::int64_t from = std::max(start_sample, run.start_sample);
    const std::int64_t to = std::min(end_sample, run.end_sample());
    if (run.shape == shape && from < to) {
      std::copy_n(run.values.begin() + (from - run.start_sample) * shape.channels,
                  (to - from) * shape.channels,
                  values.begin() + (from - start_sample) * shape.channels);
    }
  }
}

}  // namespace echocancel::gst
