#include "align/aligner.hpp"

#include <algorithm>
#include <cmath>

#include "tuning/align.hpp"

namespace echocancel::align {
namespace {

constexpr int kLatestSearchedMs = kMaxDelayMs + 500;
constexpr int kWidestSearchMs = tuning::kSearchBeforeMs - kMinDelayMs + kLatestSearchedMs;
/// Covers the search moving earlier within one call.
constexpr int kLookAheadSlackMs = 120;
/// A reference may be pushed this far past what is wanted.
constexpr int kRunAheadMs = 1000;

}  // namespace

Aligner::Aligner(const Config& config, Way way)
    : format_(config.sample_rate_hz),
      capacity_lags_(
          (way == Way::kFirst ? format_.hops_in(kWidestSearchMs) : 4 * tuning::kBranchLags) +
          2 * tuning::kEdgeLags + 4),
      buffer_(config.reference_channels,
              way == Way::kFirst
                  ? format_.samples_in(kWidestSearchMs + kRunAheadMs + 2 * kLookAheadSlackMs + 100)
                  : 0),
      spectra_(format_, capacity_lags_ + tuning::kGuardLags),
      tracker_(format_, capacity_lags_),
      leaks_(format_),
      interpolator_(format_.hop),
      stft_(format_.hop),
      hop_(config.reference_channels, format_.hop),
      aligned_(config.reference_channels, format_.hop),
      hops_since_presence_(format_.hops_in(tuning::kPresenceMs)),
      hops_since_sound_(hops_since_presence_) {
  working_set_.close();
  configure(config);
}

void Aligner::configure(const Config& config) {
  if (config.delay_ms != delay_ms_ && !located_) tracker_.forget_delay();
  auto_delay_ = config.auto_delay;
  delay_ms_ = config.delay_ms;
  choose_range();
}

void Aligner::set_hint_ms(int delay_ms) {
  hint_ms_ = std::clamp(delay_ms, kMinDelayMs, kMaxDelayMs);
  choose_range();
}

void Aligner::continue_from(const Aligner& previous) {
  frame_ = previous.frame_;
  buffer_.seek(previous.buffer_.end());
  set_hint_ms(previous.hint_ms_);
}

void Aligner::branch_from(const Aligner& first, int lag) {
  reference_ = &first.buffer_;
  frame_ = first.frame_;
  branch_lag_ = lag;
  located_ = false;
  tracker_.forget_delay();
  spectra_.forget();
  choose_range();
}

std::optional<int> Aligner::covered_lag() const {
  const std::optional<double> found = found_delay_samples();
  return located_ && found ? static_cast<int>(std::lround(*found / format_.hop)) : branch_lag_;
}

void Aligner::leave_to(const Aligner& other) {
  const std::optional<int> lag = other.covered_lag();
  if (!lag) return;
  const int own = covered_lag().value_or(*lag);
  const int last = *lag + tuning::kBranchLags;
  tracker_.forget_lags(*lag - tuning::kEdgeLags,
                       own > *lag ? std::min(last, own - tuning::kEdgeLags - 2) : last);
}

void Aligner::skip_to(std::int64_t frame, dsp::EchoBelief belief) {
  belief.past_is_stale = false;
  for (; frame_ < frame && found_delay_samples(); ++frame_) {
    tracker_.advance(belief);
    offset_samples_ += drift_samples_;
    choose_range();
  }
  frame_ = frame;
}

void Aligner::wake() {
  // The frames that came meanwhile are more than one update() takes.
  for (int i = 0; i < 3; ++i) analyse_reference();
  lead_samples_ = std::max<std::int64_t>(reference_->end() - (frame_ + 2) * format_.hop, 0);
}

int Aligner::assumed_delay_samples() const {
  if (branch_lag_) return *branch_lag_ * format_.hop;
  return format_.samples_in(auto_delay_ && delay_ms_ == 0 ? hint_ms_ : delay_ms_);
}

std::optional<double> Aligner::found_delay_samples() const {
  return auto_delay_ ? tracker_.delay_samples() : std::nullopt;
}

/// Drift has no end, so the search slides along to keep a locked echo inside it.
void Aligner::choose_range() {
  const auto [least_ms, most_ms] = std::minmax({0, delay_ms_, hint_ms_});
  int first = -format_.hops_in(tuning::kSearchBeforeMs - least_ms) - tuning::kEdgeLags;
  int last = format_.hops_in(std::min(most_ms + tuning::kSearchAfterMs, kLatestSearchedMs)) +
             tuning::kEdgeLags;
  if (branch_lag_) {
    first = std::max(first, *branch_lag_ - tuning::kBranchLags);
    last = first + 2 * tuning::kBranchLags;
  }
  if (!auto_delay_ || !located_) {
    slid_lags_ = 0;
  } else {
    const auto lag = static_cast<int>(tracker_.delay_samples().value_or(0) / format_.hop);
    slid_lags_ = std::clamp(0, lag + tuning::kGuardLags - last, lag - tuning::kGuardLags - first);
  }
  first_lag_ = first + slid_lags_;
  last_lag_ = last + slid_lags_;
  tracker_.set_range(first_lag_, last_lag_);
}

std::int64_t Aligner::look_ahead_samples() const {
  return std::max(std::int64_t{-first_lag_} * format_.hop,
                  static_cast<std::int64_t>(-offset_samples_)) +
         format_.samples_in(kLookAheadSlackMs);
}

dsp::Realignment Aligner::update(const dsp::Frames& mic, const dsp::EchoBelief& belief) {
  working_set_.fetch(*this);
  ++frame_;
  watch_reference();
  located_ = belief.located;
  cancelled_ = belief.cancelled;
  tracker_.set_mono(duplicates_.is_mono());
  tracker_.advance(belief);
  drift_samples_ = auto_delay_ ? tracker_.drift() * format_.hop : 0;
  offset_samples_ += drift_samples_;

  dsp::Realignment realignment;
  search(mic, realignment);
  realignment.shifted_hops = hops_off_centre(belief.starts_early);
  offset_samples_ += static_cast<double>(realignment.shifted_hops) * format_.hop;
  const std::optional<double> found = found_delay_samples();
  realignment.peak_samples =
      static_cast<int>(std::floor(found.value_or(assumed_delay_samples()) - offset_samples_));
  realignment.peak_measured = found.has_value();
  choose_range();
  return realignment;
}

void Aligner::search(const dsp::Frames& mic, dsp::Realignment& realignment) {
  const std::optional<int> channel = mic_choice_.choose(mic, evidence_, located_);
  const bool muted = !channel;
  const bool was_leak = channel && watch_for_leak(mic, *channel);
  // A level voice would fit its own sidetone again a few periods later, and pass for an echo.
  const bool misleads = was_leak || (!located_ && leaks_.has_only_sidetone());
  const DelayTracker::Finding finding =
      muted || misleads ? DelayTracker::Finding{}
                        : tracker_.update(mic.spectrum(*channel), spectra_, frame_);
  if (finding.shift_samples && auto_delay_) {
    if (finding.recalled) offset_samples_ = tracker_.memory()[*finding.recalled].offset_samples;
    offset_samples_ += *finding.shift_samples;
    realignment.jumped = true;
    realignment.recalled = finding.recalled;
  }
  realignment.found = auto_delay_ && finding.found && !finding.shift_samples;
  located_ = located_ || finding.found;
  evidence_ = {
      .found = finding.found,
      .delay_known = tracker_.delay_samples().has_value(),
      .score = tracker_.score(),
      .has_candidate = tracker_.has_candidate(),
      .match = tracker_.match(),
      .weight = tracker_.weight(),
      .reference_sounds = !muted && hops_since_sound_ < format_.hops_in(tuning::kSoundHoldMs),
      .within_reach = echo_within_reach() && !withholds_reference(),
      .was_leak = was_leak,
      .resumed = watch_for_resumption()};
}

/// Returns true if what has passed for the echo has just turned out to be a leak.
bool Aligner::watch_for_leak(const dsp::Frames& mic, int channel) {
  // A voice in sidetone also fits a period of its pitch later.
  const auto has_true_echo = [&] {
    return located_ && tracker_.delay_samples() >
                           (leaks_.has_sidetone() ? 2 * format_.hop : leaks_.latest_samples());
  };
  const bool found = leaks_.listen(mic.spectrum(channel), *reference_, spectra_, frame_,
                                   (cancelled_ && has_true_echo()) || tracker_.repeats());
  tracker_.set_sidetone_end(leaks_.has_sidetone() ? std::optional(leaks_.latest_samples())
                                                  : std::nullopt);
  spectra_.set_silent_power(leaks_.crosstalk_power());
  if (!found || has_true_echo()) return false;
  tracker_.forget_echo();
  located_ = false;
  return true;
}

dsp::ResumedPlayback Aligner::watch_for_resumption() {
  const std::optional<double> found = found_delay_samples();
  if (!found) return {};
  dsp::ResumedPlayback resumed =
      breaks_.watch(spectra_, frame_, static_cast<int>(std::floor(*found / format_.hop)));
  if (resumed.just_now) tracker_.expect_shift(breaks_.resumed_frame());
  resumed.fits = tracker_.shifts().fits();
  resumed.stayed = tracker_.shifts().stayed();
  return resumed;
}

bool Aligner::echo_within_reach() const {
  const int ring_hops = format_.hops_in(tuning::kRoomRingsMs) - first_lag_;
  // Faint hiss is heard in the microphone only at a gain that would have given a lock.
  if (!located_) return spectra_.faint_frames() < last_lag_ + ring_hops;
  const auto lag = static_cast<int>(tracker_.delay_samples().value_or(0) / format_.hop);
  return spectra_.silent_frames() <
         std::max(lag, format_.hops_in(tuning::kUsualDelayMs)) + ring_hops;
}

void Aligner::analyse_reference() {
  const std::int64_t newest = frame_ - first_lag_;
  spectra_.update(*reference_,
                  newest - format_.hops_in(tuning::kSearchBeforeMs + tuning::kOverdueMs), newest);
}

void Aligner::watch_reference() {
  analyse_reference();
  const auto count = [most = format_.hops_in(tuning::kPresenceMs)](int& hops_since, bool happened) {
    hops_since = happened ? 0 : std::min(hops_since + 1, most);
  };
  count(hops_since_presence_, spectra_.added_weight() > tuning::kSoundWeight);
  count(hops_since_sound_, spectra_.added_sound());
  // It recovers slowly, so that a reference that comes in bursts is judged just before each.
  constexpr int kRecoveryHops = 16;
  const std::int64_t lead = reference_->end() - (frame_ + 1) * format_.hop;
  lead_samples_ = frame_ == 0 ? lead : std::min(lead, lead_samples_ + format_.hop / kRecoveryHops);
  lead_samples_ = std::clamp<std::int64_t>(
      lead_samples_, 0, std::max(-first_lag_, tuning::kGuardLags) * std::int64_t{format_.hop});
}

/// Whole hops, so that a filter can move its partitions along.
int Aligner::hops_off_centre(bool starts_early) {
  const std::optional<double> found = found_delay_samples();
  const int early = found && starts_early ? format_.samples_in(tuning::kEarlyStartMs) : 0;
  const double peak = found.value_or(assumed_delay_samples()) - offset_samples_;
  const double margin = peak - early;
  const auto lead = static_cast<double>(lead_samples_);
  const bool too_early = offset_samples_ < -lead && peak >= format_.hop;
  if (!too_early && margin <= format_.samples_in(tuning::kMostMarginMs) &&
      margin >= (found ? format_.samples_in(tuning::kLeastMarginMs) : 0)) {
    return 0;
  }
  // A live reference may not be there yet, and a small margin is better than a missing reference.
  const double wanted = std::round((margin - format_.samples_in(tuning::kMarginMs)) / format_.hop);
  const double available = std::ceil((-lead - offset_samples_) / format_.hop);
  const double causal = std::floor(peak / format_.hop + 0.05);
  return static_cast<int>(std::max(wanted, std::min(available, causal)));
}

bool Aligner::is_only_crosstalk() const {
  const float most_energy = leaks_.crosstalk_power() * static_cast<float>(format_.hop);
  for (int channel = 0; channel < hop_.rows(); ++channel) {
    if (most_energy == 0 || dsp::energy(hop_[channel], hop_.stride()) > most_energy) return false;
  }
  return true;
}

const dsp::Frames& Aligner::read(int age) {
  const double last_delay = offset_samples_ - age * drift_samples_;
  for (int channel = 0; channel < hop_.rows(); ++channel) {
    interpolator_.read(*reference_, channel, (frame_ - age) * format_.hop,
                       last_delay - drift_samples_, last_delay, hop_[channel]);
  }
  duplicates_.silence(hop_);
  if (withholds_reference() || is_only_crosstalk()) hop_.fill(0);
  for (int channel = 0; channel < hop_.rows(); ++channel) {
    std::copy_n(hop_[channel], format_.hop, aligned_.advance(channel));
    aligned_.block_dc_and_analyse(stft_, channel);
  }
  return aligned_;
}

dsp::ReferenceView Aligner::view() const {
  return {.aligned = &aligned_, .held_power = spectra_.held_power()};
}

bool Aligner::sounding() const {
  return spectra_.weight(frame_ - std::llround(offset_samples_ / format_.hop) - 2) >
         tuning::kSoundWeight;
}

bool Aligner::resumed_late() const {
  return evidence_.resumed.just_now &&
         static_cast<double>((frame_ - breaks_.resumed_frame()) * format_.hop) > offset_samples_;
}

void Aligner::describe(Stats& stats) const {
  const double delay_samples =
      stats.delay_locked ? tracker_.delay_samples().value_or(0) : assumed_delay_samples();
  stats.reference_present = hops_since_presence_ < format_.hops_in(tuning::kPresenceMs);
  stats.delay_ms = 1000 * delay_samples / format_.sample_rate_hz;
  stats.drift_ppm = 1e6 * tracker_.drift();
}

}  // namespace echocancel::align
