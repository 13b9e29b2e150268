#include "align/delay_tracker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tuning/align.hpp"

namespace echocancel::align {
namespace {

constexpr int kHopsPerCheck = CrossSpectra::kFramesAtOnce;

}  // namespace

DelayTracker::DelayTracker(const dsp::FrameFormat& format, int capacity_lags)
    : format_(format),
      cross_(capacity_lags),
      timer_(format),
      drift_(format),
      memory_(format),
      shifts_(format),
      whitened_(kHopsPerCheck + 1, dsp::kVoiceBins) {}

void DelayTracker::set_range(int first_lag, int last_lag) {
  first_lag_ = first_lag;
  last_lag_ = last_lag;
}

bool DelayTracker::is_firm() const { return weight_since_mismatch_ > tuning::kFirmWeight; }

bool DelayTracker::is_sidetone(double delay_samples) const {
  return sidetone_end_samples_ && delay_samples <= *sidetone_end_samples_;
}

void DelayTracker::choose_lags() {
  if (located_ && (is_firm() || path_heard_)) {
    const int reach = is_firm() ? tuning::kNearLags : tuning::kHeardLags;
    cross_.set_range(std::max(lag_ - reach, first_lag_), std::min(lag_ + reach, last_lag_));
  } else {
    cross_.set_range(first_lag_, last_lag_);
  }
}

void DelayTracker::advance(const dsp::EchoBelief& belief) {
  if (belief.located != located_ || (path_heard_ && !belief.path_heard)) drift_.restart();
  // What the cross-spectra still hold of an echo that has gone would hide where it went. The filter
  // also loses its path for a moment under a talker, so frames must have ceased to match too.
  const bool was_gone = unmatched_weight_ >= tuning::kGoneWeight;
  if (match_ < tuning::kChanceMatch) unmatched_weight_ += weight_;
  if (belief.path_heard || !belief.holds_path) unmatched_weight_ = 0;
  const bool has_gone = !was_gone && unmatched_weight_ >= tuning::kGoneWeight;
  if (located_ && (!belief.located || has_gone) && !repeats()) {
    cross_.clear(lag_ - tuning::kSameEchoLags - 1, lag_ + tuning::kNearLags);
  }
  missed_hops_left_ = std::max(missed_hops_left_ - 1, 0);
  if (located_ && path_heard_ &&
      (!belief.path_heard || (belief.surprised && missed_hops_left_ == 0)) && !belief.seeks_shift) {
    if (missed_hops_left_ == 0 || shifts_.stayed()) shifts_.start(print_, resumed_frame_);
    missed_hops_left_ = tuning::kMissedHops;
  }
  located_ = belief.located;
  is_present_ = belief.presence == EchoPresence::kPresent;
  holds_path_ = belief.holds_path;
  path_heard_ = belief.path_heard;
  cancelled_ = belief.cancelled && belief.path_heard == belief.holds_path;
  frame_cancelled_ = belief.frame_cancelled;
  seeks_shift_ = belief.seeks_shift;
  if (!path_heard_) path_.reset();
  if (belief.past_is_stale) {
    cross_.clear();
    heard_.reset();
    candidate_checks_ = 0;
    score_ = 0;
  }
  const double drifted = drift() * format_.hop;
  drifted_samples_ += drifted;
  if (std::abs(drifted_samples_) > format_.hop) {
    drifted_samples_ = std::remainder(drifted_samples_, 2.0 * format_.hop);
  }
  if (delay_samples_) *delay_samples_ += drifted;
  drift_.advance(tuning::kCrossRate * weight_);
  weight_ = match_ = 0;
}

void DelayTracker::forget_echo() {
  forget_delay();
  cross_.clear();
  memory_.clear();
  path_.reset();
  located_ = has_candidate_ = false;
  candidate_checks_ = missed_hops_left_ = 0;
  score_ = 0;
}

void DelayTracker::expect_shift(std::int64_t frame) {
  resumed_frame_ = frame;
  shifts_.start(print_, frame);
}

DelayTracker::Finding DelayTracker::update(dsp::ConstSpectrum mic,
                                           const ReferenceSpectra& reference, std::int64_t frame) {
  const std::int64_t due = (frame + kHopsPerCheck - 1) / kHopsPerCheck * kHopsPerCheck;
  if (std::exchange(next_check_, due) != due) heard_.reset();
  const int row = kHopsPerCheck - 1 - static_cast<int>(due - frame);
  const dsp::Spectrum whitened = whitened_[row];
  const dsp::Spectrum unturned = whitened_[kHopsPerCheck];
  dsp::for_each(dsp::kVoiceBins, [=, d = mic.from(dsp::kFirstVoiceBin)](int k) {
    unturned.set(k, phase_of(d[k]));
    whitened.set(k, unturned[k]);
  });
  advance_phase(drifted_samples_ / format_.hop, whitened);
  heard_.set(row);

  weight_ = reference.weight(frame - lag_);
  weight_since_print_ += weight_;
  repeats_.age(weight_);
  match_ = print_.match_frame(whitened, reference, frame);
  dsp::follow(mean_match_, match_, tuning::kMatchRate * weight_);
  weight_since_mismatch_ = mean_match_ > tuning::kFirmMatch && path_heard_ == holds_path_
                               ? weight_since_mismatch_ + weight_
                               : 0;

  memory_.listen(unturned, reference, frame, holds_path_ ? match_ : 0);
  const std::optional<ShiftSearch::Shift> shift = seek_shift(whitened, reference, frame);
  // A path that fits just as it was is likelier than another that fits when it is moved.
  const auto returned = memory_.leader(shift ? tuning::kReturnLead / 2 : tuning::kReturnLead);
  if (returned && (shift || !path_heard_)) return take_back(*returned);
  if (shift) return follow_shift(*shift);
  return frame == due ? check(reference, frame) : Finding{};
}

std::optional<ShiftSearch::Shift> DelayTracker::seek_shift(dsp::ConstSpectrum whitened,
                                                           const ReferenceSpectra& reference,
                                                           std::int64_t frame) {
  const bool has_stayed = shifts_.stayed() || frame_cancelled_ || match_ > tuning::kSureMatch;
  if (!seeks_shift_ && (missed_hops_left_ == 0 || has_stayed)) return std::nullopt;
  // One loudspeaker's direct sound is like another's that has shifted, and only the filter can
  // tell.
  const bool refuted = !is_mono_ && path_heard_;
  const int least_samples =
      refuted ? format_.hop : format_.samples_in(seeks_shift_ ? 0 : tuning::kLeastJumpMs);
  const std::optional<ShiftSearch::Shift> shift =
      shifts_.listen(whitened, reference, frame, {least_samples, seeks_shift_}, timer_);
  // A loudspeaker that wakes late has been given up by the time that it is heard.
  if (seeks_shift_ && shifts_.stayed() && !located_) return ShiftSearch::Shift{};
  if (!shift || refuted || frame_cancelled_ || repeats()) return std::nullopt;
  if (is_sidetone(delay_samples_.value_or(0) + shift->samples(format_.hop))) return std::nullopt;
  return shift;
}

DelayTracker::Finding DelayTracker::check(const ReferenceSpectra& reference, std::int64_t frame) {
  choose_lags();
  const float newest_weight = reference.weight(frame - 1);
  if (!located_ && newest_weight > tuning::kBroadeningRatio * usual_weight_) cross_.clear();
  if (newest_weight > tuning::kLeastSoundWeight) {
    usual_weight_ = dsp::max(newest_weight, tuning::kUsualWeightKept * usual_weight_);
  }
  // Lags that new sound has not yet reached must not stand against those that it has.
  cross_.update(whitened_, heard_, reference, frame, located_ ? 0 : newest_weight);
  const CrossSpectra::Peak peak = find_peak();
  repeats_.weigh(peak, located_ && !cancelled_);
  const bool convincing = is_convincing(peak);
  // A rival that stands while the echo is cancelled has to prove itself anew when that ends.
  if (located_ && cancelled_) candidate_checks_ = 0;
  const bool same_echo = located_ && (cancelled_ || path_heard_ ||
                                      std::abs(peak.lag - lag_) <= tuning::kSameEchoLags ||
                                      peak.score < tuning::kRelockLead * cross_.score(lag_));
  Finding finding;
  if (convincing && (!same_echo || path_missed())) finding = identify(peak.lag);
  finding.found = finding.shift_samples || (convincing && !same_echo);
  if (finding.found) {
    lock(peak.lag);
  } else if (located_) {
    follow(peak);
  }
  score_ = located_ ? cross_.score(lag_) : peak.score;
  return finding;
}

CrossSpectra::Peak DelayTracker::find_peak() {
  const CrossSpectra::Peak highest = cross_.peak();
  if (!sidetone_end_samples_) return highest;
  if (highest.lag < tuning::kFirstLagAfterSidetone &&
      !is_sidetone(timer_.arrival_samples(cross_.at(highest.lag), highest.lag, drifted_samples_))) {
    return highest;
  }
  const CrossSpectra::Peak later = cross_.peak_from(tuning::kFirstLagAfterSidetone);
  return later.score > tuning::kLeastShareOfSidetone * highest.score
             ? later
             : CrossSpectra::Peak{.lag = lag_};
}

bool DelayTracker::is_convincing(const CrossSpectra::Peak& peak) {
  has_candidate_ =
      peak.score > tuning::kCandidateScore && peak.score > tuning::kSlightLead * peak.rival_score;
  // Beeps that the filter has found by itself are better left to it.
  const bool needless = is_present_ && !delay_samples_ && repeats_.is_tone(cross_, peak);
  const bool ahead = has_candidate_ && peak.score > tuning::kLockScore && !needless;
  const bool steady = std::abs(peak.lag - candidate_lag_) <= 1;
  candidate_checks_ =
      ahead ? std::min(steady ? candidate_checks_ + 1 : 1, tuning::kSlightChecks) : 0;
  candidate_lag_ = peak.lag;
  const bool clear =
      peak.score > tuning::kClearLead * peak.rival_score && !(delay_samples_ && repeats());
  return candidate_checks_ >= (clear ? tuning::kClearChecks : tuning::kSlightChecks);
}

/// Which known path, if any, the peak at `lag` is, and how far that has moved.
DelayTracker::Finding DelayTracker::identify(int lag) {
  const FineTimer::Match moved =
      delay_samples_ ? timer_.match_near(print_, cross_, lag) : FineTimer::Match{};
  const auto [index, known] = memory_.recognise(cross_, lag, drifted_samples_, timer_);
  if (known.strength > tuning::kRecallLead * moved.strength &&
      known.similarity > tuning::kJumpSimilarity) {
    memory_.mark_recalled(index);
    drift_ = memory_[index].drift;
    return {.shift_samples = known.shift_samples, .recalled = index};
  }
  const bool jumped = moved.similarity > tuning::kJumpSimilarity &&
                      std::abs(moved.shift_samples) > format_.samples_in(tuning::kLeastJumpMs);
  return jumped ? Finding{.shift_samples = moved.shift_samples} : Finding{};
}

DelayTracker::Finding DelayTracker::take_back(int index) {
  memory_.mark_recalled(index);
  drift_ = memory_[index].drift;
  drifted_samples_ = 0;
  start_from(memory_[index].print, 0);
  return {.found = true, .shift_samples = 0, .recalled = index};
}

DelayTracker::Finding DelayTracker::follow_shift(const ShiftSearch::Shift& shift) {
  const double shift_samples = shift.samples(format_.hop);
  const double delay_samples = delay_samples_.value_or(0) + shift_samples;
  drifted_samples_ += shift.more_samples;
  start_from(shifts_.print(), shift.hops);
  delay_samples_ = delay_samples;
  return {.found = true, .shift_samples = shift_samples};
}

/// The cross-spectra have hardly heard the path at its new delay, so they start from its print.
void DelayTracker::start_from(const Fingerprint& print, int later_lags) {
  heard_.reset();
  cross_.set_range(first_lag_, last_lag_);
  cross_.clear();
  for (int i = 0; i < Fingerprint::kLags; ++i)
    cross_.restore(print.first_lag() + later_lags + i, print.spectra()[i]);
  lock(print.peak_lag() + later_lags);
  score_ = cross_.score(lag_);
}

int DelayTracker::remember(double offset_samples) {
  if (!path_) path_ = memory_.make_room(memory_.recognise(cross_, lag_, drifted_samples_, timer_));
  memory_.remember(*path_, cross_, lag_, drifted_samples_, drift_, offset_samples);
  return *path_;
}

void DelayTracker::lock(int lag) {
  located_ = true;
  lag_ = lag;
  path_.reset();
  delay_samples_ = timer_.arrival_samples(cross_.at(lag), lag, drifted_samples_);
  print_.take(cross_, lag);
  weight_since_mismatch_ = weight_since_print_ = unmatched_weight_ = 0;
  missed_hops_left_ = 0;
  shifts_.start(print_, resumed_frame_);
  drift_.restart();
}

void DelayTracker::follow(const CrossSpectra::Peak& peak) {
  if (std::abs(peak.lag - lag_) <= tuning::kSameEchoLags) lag_ = peak.lag;
  // A path that is no longer heard may have moved, and its print is needed to find it.
  if (cross_.score(lag_) < tuning::kLeastEchoScore || weight_since_print_ < tuning::kPrintWeight ||
      path_missed())
    return;
  const FineTimer::Match slip =
      timer_.match(print_, cross_, 0, format_.samples_in(tuning::kMostSlipMs));
  drift_.observe(slip.shift_samples, slip.similarity);
  print_.take(cross_, lag_);
  weight_since_print_ = 0;
  if (lag_ == peak.lag && peak.score > tuning::kLockScore) {
    delay_samples_ = timer_.arrival_samples(cross_.at(lag_), lag_, drifted_samples_);
  }
}

}  // namespace echocancel::align
