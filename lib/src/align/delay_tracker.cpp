#include "align/delay_tracker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace echocancel::align {
namespace {

constexpr int kHopsPerCheck = CrossSpectra::kFramesAtOnce;

// A peak is an echo if it is high and alone for a moment, or a little ahead for a second. The
// period of music gives peaks of equal height.
constexpr float kLockScore = 4;
constexpr float kCandidateScore = 3;
constexpr float kClearLead = 1.8F;
constexpr int kClearChecks = 2;
constexpr float kSlightLead = 1.35F;
constexpr int kSlightChecks = 33;
constexpr float kHoldScore = 2.6F;
/// A peak this near the locked lag is the same echo.
constexpr int kSameEchoLags = 2;
/// A loud reflection may be stronger than the direct sound, but not by this much.
constexpr float kRelockLead = 3;

constexpr float kJumpLead = 1.1F;
constexpr float kJumpSimilarity = 0.5F;
constexpr int kJumpChecks = 2;
/// The filters follow less by themselves.
constexpr float kLeastJumpMs = 0.4F;
/// After a longer jump the filter no longer hears its path. If it does, the sound merely repeats.
constexpr float kMostUnnoticedJumpMs = 2;
/// Frames overlap, so sidetone shows up to the lag before this. Later, a voice's pitch gives it
/// peaks of less than this share.
constexpr int kFirstLagAfterSidetone = 2;
constexpr float kLeastShareOfSidetone = 0.25F;
/// A path is sought nearby for so long after it has failed to explain a frame.
constexpr int kMissedHops = 30;
/// A frame that matches the fingerprint this well is not worth the search.
constexpr float kSureMatch = 0.3F;

/// A remembered path has to be this much more like the peak than the one in use.
constexpr float kRecallLead = 1.1F;

// While every frame matches the echo's fingerprint, only the lags around it are searched.
constexpr int kNearLags = 12;
/// And these while frames do not match, as under a talker, but the filter still hears its path.
constexpr int kHeardLags = 40;
constexpr float kMatchRate = 0.2F;
constexpr float kFirmMatch = 0.15F;
constexpr float kFirmWeight = 60;

// A tone adds up at every lag. When sound that fills many more bins follows, the search drops it.
constexpr float kBroadeningRatio = 2.5F;
constexpr float kLeastSoundWeight = 0.01F;
constexpr float kUsualWeightKept = 0.95F;

constexpr float kRecentWeight = 12;
constexpr float kNewerWeight = 60;
constexpr float kMostSlipMs = 0.5F;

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

bool DelayTracker::is_firm() const { return weight_since_mismatch_ > kFirmWeight; }

bool DelayTracker::is_sidetone(double delay_samples) const {
  return sidetone_end_samples_ && delay_samples <= *sidetone_end_samples_;
}

void DelayTracker::choose_lags() {
  if (located_ && (is_firm() || path_heard_)) {
    const int reach = is_firm() ? kNearLags : kHeardLags;
    cross_.set_range(std::max(lag_ - reach, first_lag_), std::min(lag_ + reach, last_lag_));
  } else {
    cross_.set_range(first_lag_, last_lag_);
  }
}

void DelayTracker::advance(const dsp::EchoBelief& belief) {
  if (belief.located && !located_) drift_.restart();
  // What the cross-spectra still hold of an echo that has gone would hide where it went.
  if ((located_ && !belief.located) || (path_heard_ && !belief.path_heard)) {
    if (!repeats()) cross_.clear(lag_ - kSameEchoLags - 1, lag_ + kNearLags);
    drift_.restart();
  }
  missed_hops_left_ = std::max(missed_hops_left_ - 1, 0);
  if (located_ && path_heard_ &&
      (!belief.path_heard || (belief.surprised && missed_hops_left_ == 0)) && !belief.seeks_shift) {
    if (missed_hops_left_ == 0 || shifts_.stayed()) shifts_.start(recent_, resumed_frame_);
    missed_hops_left_ = kMissedHops;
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
    candidate_checks_ = jump_checks_ = 0;
    score_ = 0;
  }
  const double drifted = drift() * format_.hop;
  drifted_samples_ += drifted;
  if (std::abs(drifted_samples_) > format_.hop) {
    drifted_samples_ = std::remainder(drifted_samples_, 2.0 * format_.hop);
  }
  if (delay_samples_) *delay_samples_ += drifted;
  drift_.advance(CrossSpectra::kRate * weight_);
  weight_ = match_ = 0;
  constexpr int kMostHops = 1 << 20;
  hops_since_newer_ = std::min(hops_since_newer_ + 1, kMostHops);
  hops_since_older_ = std::min(hops_since_older_ + 1, kMostHops);
}

void DelayTracker::forget_echo() {
  forget_delay();
  cross_.clear();
  memory_.clear();
  path_.reset();
  located_ = has_candidate_ = false;
  candidate_checks_ = jump_checks_ = missed_hops_left_ = 0;
  score_ = 0;
}

void DelayTracker::expect_shift(std::int64_t frame) {
  resumed_frame_ = frame;
  shifts_.start(recent_, frame);
}

DelayTracker::Finding DelayTracker::update(dsp::ConstSpectrum mic,
                                           const ReferenceSpectra& reference, std::int64_t frame) {
  const std::int64_t due = (frame + kHopsPerCheck - 1) / kHopsPerCheck * kHopsPerCheck;
  if (std::exchange(next_check_, due) != due) heard_.reset();
  const int row = kHopsPerCheck - 1 - static_cast<int>(due - frame);
  const dsp::Spectrum whitened = whitened_[row];
  const dsp::Spectrum unturned = whitened_[kHopsPerCheck];
  dsp::for_each(dsp::kVoiceBins, [=, d = mic.from(dsp::kFirstVoiceBin)](int k) {
    unturned.set(k, 1 / std::sqrt(norm(d[k]) + dsp::kTinyPower) * d[k]);
    whitened.set(k, unturned[k]);
  });
  advance_phase(drifted_samples_ / format_.hop, whitened);
  heard_.set(row);

  weight_ = reference.weight(frame - lag_);
  weight_since_recent_ += weight_;
  weight_since_newer_ += weight_;
  repeats_.age(weight_);
  match_ = recent_.match_frame(whitened, reference, frame);
  dsp::follow(mean_match_, match_, kMatchRate * weight_);
  weight_since_mismatch_ =
      mean_match_ > kFirmMatch && path_heard_ == holds_path_ ? weight_since_mismatch_ + weight_ : 0;

  if (const std::optional<Finding> shifted = seek_shift(whitened, reference, frame))
    return *shifted;
  const auto returned = memory_.listen(unturned, reference, frame, holds_path_ ? match_ : 0);
  if (returned && !path_heard_) return take_back(*returned);
  return frame == due ? check(reference, frame) : Finding{};
}

std::optional<DelayTracker::Finding> DelayTracker::seek_shift(dsp::ConstSpectrum whitened,
                                                              const ReferenceSpectra& reference,
                                                              std::int64_t frame) {
  const bool has_stayed = shifts_.stayed() || frame_cancelled_ || match_ > kSureMatch;
  if (!seeks_shift_ && (missed_hops_left_ == 0 || has_stayed)) return std::nullopt;
  // One loudspeaker's direct sound is like another's that has shifted, and only the filter can
  // tell. While playback goes on, a small shift is more likely a path that has changed.
  const bool refuted = !is_mono_ && path_heard_;
  const int least_samples = refuted        ? format_.hop
                            : seeks_shift_ ? 0
                                           : format_.samples_in(kMostUnnoticedJumpMs);
  const std::optional<ShiftSearch::Shift> shift =
      shifts_.listen(whitened, reference, frame, {least_samples, seeks_shift_}, timer_);
  // A loudspeaker that wakes late has been given up by the time that it is heard.
  if (seeks_shift_ && shifts_.stayed() && !located_) return follow_shift({});
  if (!shift || refuted || frame_cancelled_ || repeats()) return std::nullopt;
  if (is_sidetone(delay_samples_.value_or(0) + shift->samples(format_.hop))) return std::nullopt;
  return follow_shift(*shift);
}

DelayTracker::Finding DelayTracker::check(const ReferenceSpectra& reference, std::int64_t frame) {
  choose_lags();
  const float newest_weight = reference.weight(frame - 1);
  if (!located_ && newest_weight > kBroadeningRatio * usual_weight_) cross_.clear();
  if (newest_weight > kLeastSoundWeight) {
    usual_weight_ = dsp::max(newest_weight, kUsualWeightKept * usual_weight_);
  }
  // Lags that new sound has not yet reached must not stand against those that it has.
  cross_.update(whitened_, heard_, reference, frame, located_ ? 0 : newest_weight);
  const CrossSpectra::Peak peak = find_peak();
  repeats_.weigh(peak, located_ && !cancelled_);
  const bool convincing = is_convincing(peak);
  // A rival that stands while the echo is cancelled has to prove itself anew when that ends.
  if (located_ && cancelled_) candidate_checks_ = 0;
  const bool same_echo = located_ && (cancelled_ || std::abs(peak.lag - lag_) <= kSameEchoLags ||
                                      peak.score < kRelockLead * cross_.score(lag_));
  Finding finding;
  // Frames would not match an echo that had jumped.
  const bool may_have_jumped = !located_ || !is_firm() || jump_checks_ > 0;
  const bool knows_a_path = delay_samples_ || !memory_.empty();
  if (knows_a_path && (located_ || convincing) && may_have_jumped) finding = find_jump(peak);
  finding.found = finding.shift_samples || (convincing && !same_echo && jump_checks_ == 0);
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
  if (highest.lag < kFirstLagAfterSidetone &&
      !is_sidetone(timer_.arrival_samples(cross_, highest.lag, drifted_samples_))) {
    return highest;
  }
  const CrossSpectra::Peak later = cross_.peak_from(kFirstLagAfterSidetone);
  return later.score > kLeastShareOfSidetone * highest.score ? later
                                                             : CrossSpectra::Peak{.lag = lag_};
}

bool DelayTracker::is_convincing(const CrossSpectra::Peak& peak) {
  has_candidate_ = peak.score > kCandidateScore && peak.score > kSlightLead * peak.rival_score;
  // Beeps that the filter has found by itself are better left to it.
  const bool needless = is_present_ && !delay_samples_ && repeats_.is_tone(cross_, peak);
  const bool ahead = has_candidate_ && peak.score > kLockScore && !needless;
  const bool steady = std::abs(peak.lag - candidate_lag_) <= 1;
  candidate_checks_ = ahead ? std::min(steady ? candidate_checks_ + 1 : 1, kSlightChecks) : 0;
  candidate_lag_ = peak.lag;
  const bool clear = peak.score > kClearLead * peak.rival_score && !(delay_samples_ && repeats());
  return candidate_checks_ >= (clear ? kClearChecks : kSlightChecks);
}

DelayTracker::Finding DelayTracker::find_jump(const CrossSpectra::Peak& peak) {
  // Drift that is not yet known must not pass for a jump.
  const double unknown_drift = 3 * drift_.doubt() * hops_since_older_ * format_.hop;
  const double least_jump =
      std::min(format_.samples_in(kLeastJumpMs) + unknown_drift, 0.5 * format_.hop);
  const FineTimer::Match stayed =
      delay_samples_ ? timer_.match(older_, cross_, 0, least_jump) : FineTimer::Match{};
  FineTimer::Match moved;
  std::optional<int> recalled;
  constexpr float kSurelyStayed = 0.8F;
  if (peak.score > kLockScore &&
      (stayed.similarity < kSurelyStayed || std::abs(peak.lag - older_.peak_lag()) > 1)) {
    if (delay_samples_) moved = timer_.match_near(older_, cross_, peak.lag);
    const PathMemory::Recognition known =
        path_heard_ ? PathMemory::Recognition{}
                    : memory_.recognise(cross_, peak.lag, drifted_samples_, timer_);
    if (known.match.strength > kRecallLead * std::max(moved.strength, stayed.strength)) {
      moved = known.match;
      recalled = known.index;
    }
  }
  // In a sound that repeats, only a peak that stays ahead for long may move the lock.
  const bool is_doubtful = path_heard_ || cancelled_ ||
                           peak.score < kClearLead * peak.rival_score ||
                           (repeats() && candidate_checks_ < kSlightChecks);
  const bool refuted =
      is_doubtful && std::abs(moved.shift_samples) > format_.samples_in(kMostUnnoticedJumpMs);
  const bool jumped = !refuted && moved.strength > kJumpLead * stayed.strength &&
                      moved.similarity > kJumpSimilarity &&
                      (recalled || std::abs(moved.shift_samples) > least_jump);
  jump_checks_ = jumped ? jump_checks_ + 1 : 0;
  if (jump_checks_ < kJumpChecks) return {};
  if (recalled) {
    memory_.mark_recalled(*recalled);
    drift_ = memory_[*recalled].drift;
  }
  return {.shift_samples = moved.shift_samples, .recalled = recalled};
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
  delay_samples_ = timer_.arrival_samples(cross_, lag, drifted_samples_);
  for (Fingerprint* print : {&recent_, &newer_, &older_}) print->take(cross_, lag);
  weight_since_mismatch_ = weight_since_recent_ = weight_since_newer_ = 0;
  hops_since_newer_ = hops_since_older_ = jump_checks_ = 0;
  missed_hops_left_ = 0;
  shifts_.start(recent_, resumed_frame_);
  drift_.restart();
}

void DelayTracker::follow(const CrossSpectra::Peak& peak) {
  if (std::abs(peak.lag - lag_) <= kSameEchoLags) lag_ = peak.lag;
  if (cross_.score(lag_) < kHoldScore) return;
  if (weight_since_recent_ >= kRecentWeight) {
    const FineTimer::Match slip = timer_.match(recent_, cross_, 0, format_.samples_in(kMostSlipMs));
    drift_.observe(slip.shift_samples, slip.similarity);
    recent_.take(cross_, lag_);
    weight_since_recent_ = 0;
  }
  if (weight_since_newer_ >= kNewerWeight && lag_ == peak.lag && peak.score > kLockScore) {
    std::swap(older_, newer_);
    newer_.take(cross_, lag_);
    hops_since_older_ = std::exchange(hops_since_newer_, 0);
    weight_since_newer_ = 0;
    delay_samples_ = timer_.arrival_samples(cross_, lag_, drifted_samples_);
  }
}

}  // namespace echocancel::align
