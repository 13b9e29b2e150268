#include "session/callbacks.hpp"

#include <algorithm>
#include <utility>

#include "dsp/exchange/refusal.hpp"

namespace echocancel::session {
namespace {

Shape reference_shape(const Config& config, int rate_hz) {
  validate(config);
  if (rate_hz != 0) require_range("reference_rate_hz", rate_hz, kMinSampleRateHz, kMaxSampleRateHz);
  return {rate_hz != 0 ? rate_hz : config.sample_rate_hz, config.reference_channels};
}

std::shared_ptr<Dump> dump_to(const std::string& location) {
  return location.empty() ? nullptr : std::make_shared<Dump>(location, Dump::Opening::kNow);
}

}  // namespace

Callbacks::Callbacks(const Config& config, const Options& options, Session::Clock clock)
    : session_(std::make_unique<Session>(std::move(clock))),
      options_(options),
      mic_channels_(config.mic_channels),
      out_channels_(output_channels(config)),
      shape_(reference_shape(config, options.reference_rate_hz)) {
  session_->planner().configure(config);
  open_source(0);
  session_->planner().set_dump(dump_ = dump_to(options.dump_location));
  session_->take_changes(true);
}

std::shared_ptr<Source> Callbacks::new_source(Shape shape) {
  std::shared_ptr<Source> source = session_->planner().open_source(shape);
  source->pace = options_.pace;
  try {
    session_->planner().set_shape(source, shape);
  } catch (const std::exception&) {
    session_->planner().close_source(source);
    throw;
  }
  return source;
}

void Callbacks::open_source(int number) {
  require_range("source", number, 0, kMaxSources - 1);
  if (is_open(number)) return;
  const std::scoped_lock lock(opening_mutex_);
  if (!owned_[number]) owned_[number] = new_source(shape_);
  sources_[number] = owned_[number].get();
}

bool Callbacks::is_open(int number) const noexcept {
  return number >= 0 && number < kMaxSources && sources_[number] != nullptr;
}

bool Callbacks::playback(const AudioView& reference, std::size_t samples, int number) noexcept {
  Source& source = *sources_[number];
  if (!source.store.has_room(samples)) return false;
  session_->playback(source, reference, samples);
  return true;
}

void Callbacks::discard_playback(std::optional<int> number) noexcept {
  for (int each = 0; each < kMaxSources; ++each) {
    if (each == number.value_or(each) && is_open(each)) sources_[each].load()->store.discard();
  }
}

bool Callbacks::process(const AudioView& mic, const AudioView& reference, const AudioView& out,
                        std::size_t samples) noexcept {
  const int rate_hz = canceller().config().sample_rate_hz;
  if (shape_.rate_hz != rate_hz) return false;
  // In the session's own steps, so that the result does not depend on the size of blocks.
  for (std::size_t done = 0, count = 0; done < samples; done += count) {
    count = std::min(samples - done, session_->step_samples());
    session_->playback(
        *sources_[0], reference.from(done), count,
        {.stamp = {session_->time_ns(), true}, .replaces = true, .route = Route::kNotPlayed});
    session_->capture(mic.from(done), out.from(done), count);
  }
  return true;
}

void Callbacks::reconfigure(const Config& config, const Options& options) {
  const Shape shape = reference_shape(config, options.reference_rate_hz);
  Planner& planner = session_->planner();
  if (planner.needs_new_canceller(config)) {
    refuse(
        "another rate, count of microphone channels, separation or latency takes a new canceller");
  }
  const bool new_dump = options.dump_location != options_.dump_location;
  const std::shared_ptr<Dump> dump = new_dump ? dump_to(options.dump_location) : dump_;
  planner.configure(config);
  if (shape != shape_) {
    const std::scoped_lock lock(opening_mutex_);
    for (int number = 0; number < kMaxSources; ++number) {
      if (!owned_[number]) continue;
      planner.close_source(owned_[number]);
      owned_[number] = new_source(shape);
      sources_[number] = owned_[number].get();
    }
    shape_ = shape;
  }
  planner.set_dump(dump);
  session_->take_changes(true);
  if (new_dump && dump_) dump_->finish();
  if (new_dump) dump_status_number_ = 0;
  dump_ = dump;
  options_.reference_rate_hz = options.reference_rate_hz;
  options_.dump_location = options.dump_location;
}

Dump::Status Callbacks::take_dump_news() {
  const int number = dump_ ? dump_->status_number() : 0;
  return std::exchange(dump_status_number_, number) != number ? dump_->status() : Dump::Status();
}

void Callbacks::reset() {
  session_->planner().configure(config(), true);
  discard_playback();
  session_->forget_playback();
  session_->take_changes(true);
}

}  // namespace echocancel::session
