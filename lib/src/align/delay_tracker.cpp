#include "align/delay_tracker.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace echocancel::align {
namespace {

constexpr int kHopsPerCheck = CrossSpectra::kFramesAtOnce;

// A peak is an echo if it is high and alone for a moment, or a little ahead for a second. The
// period of music gives peaks of equal height.
constexpr float kLockScore = 4;
constexpr float kClearLead = 1.8F;
constexpr int kClearChecks = 2;
constexpr float kSlightLead = 1.35F;
constexpr int kSlightChecks = 33;
constexpr float kHoldScore = 2.6F;
constexpr float kUnlockWeight = 300;
/// A peak this near the locked lag is the same echo.
constexpr int kSameEchoLags = 2;
/// A loud reflection may be stronger than the direct sound, but not by this much.
constexpr float kRelockLead = 3;

constexpr float kJumpLead = 1.1F;
constexpr float kJumpSimilarity = 0.5F;
constexpr int kJumpChecks = 2;
/// The filters follow less by themselves.
constexpr float kLeastJumpMs = 0.4F;

constexpr float kRecentWeight = 12;
constexpr float kNewerWeight = 60;
constexpr float kMostSlipMs = 0.5F;

}  // namespace

DelayTracker::DelayTracker(const dsp::FrameFormat& format, int capacity_lags)
    : format_(format),
      cross_(capacity_lags),
      timer_(format),
      drift_(format),
      whitened_(kHopsPerCheck, dsp::kVoiceBins) {}

void DelayTracker::advance() {
  const double drifted = drift() * format_.hop;
  drifted_samples_ = std::remainder(drifted_samples_ + drifted, 2.0 * format_.hop);
  if (delay_samples_) *delay_samples_ += drifted;
  drift_.advance(CrossSpectra::kRate * weight_);
  weight_ = 0;
  constexpr int kMostHops = 1 << 20;
  hops_since_newer_ = std::min(hops_since_newer_ + 1, kMostHops);
  hops_since_older_ = std::min(hops_since_older_ + 1, kMostHops);
}

void DelayTracker::whiten(dsp::ConstSpectrum mic, dsp::Spectrum whitened) const {
  const auto turned = [&](int bin) {
    const double angle = std::numbers::pi * bin * drifted_samples_ / format_.hop;
    return dsp::Complex{static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
  };
  whitened.set(0, turned(dsp::kFirstVoiceBin));
  dsp::Complex step = turned(1);
  for (int done = 1; done < dsp::kVoiceBins; done *= 2, step = step * step) {
    for (int k = 0; k < done; ++k) whitened.set(done + k, whitened[k] * step);
  }
  dsp::for_each(dsp::kVoiceBins, [=, d = mic.from(dsp::kFirstVoiceBin)](int k) {
    whitened.set(k, 1 / std::sqrt(norm(d[k]) + dsp::kTinyPower) * (d[k] * whitened[k]));
  });
}

std::optional<double> DelayTracker::update(dsp::ConstSpectrum mic,
                                           const ReferenceSpectra& reference, std::int64_t frame) {
  const std::int64_t check = (frame + kHopsPerCheck - 1) / kHopsPerCheck * kHopsPerCheck;
  if (std::exchange(next_check_, check) != check) heard_.reset();
  const int row = kHopsPerCheck - 1 - static_cast<int>(check - frame);
  whiten(mic, whitened_[row]);
  heard_.set(row);
  weight_ = reference.weight(frame - lag_);
  weight_without_echo_ += weight_;
  weight_since_recent_ += weight_;
  weight_since_newer_ += weight_;
  if (frame != check) return std::nullopt;

  cross_.update(whitened_, heard_, reference, frame);
  const CrossSpectra::Peak peak = cross_.peak();
  const bool convincing = is_convincing(peak);
  const bool same_echo = locked_ && (std::abs(peak.lag - lag_) <= kSameEchoLags ||
                                     peak.score < kRelockLead * cross_.score(lag_));
  std::optional<double> jump;
  if (delay_samples_ && (locked_ || convincing)) jump = find_jump(peak);
  if (jump || (convincing && !same_echo && jump_checks_ == 0)) {
    lock(peak.lag);
  } else if (locked_) {
    follow(peak);
  }
  score_ = locked_ ? cross_.score(lag_) : peak.score;
  return jump;
}

bool DelayTracker::is_convincing(const CrossSpectra::Peak& peak) {
  const bool ahead = peak.score > kLockScore && peak.score > kSlightLead * peak.rival_score;
  const bool steady = std::abs(peak.lag - candidate_lag_) <= 1;
  candidate_checks_ = ahead ? std::min(steady ? candidate_checks_ + 1 : 1, kSlightChecks) : 0;
  candidate_lag_ = peak.lag;
  const bool clear = peak.score > kClearLead * peak.rival_score;
  return candidate_checks_ >= (clear ? kClearChecks : kSlightChecks);
}

std::optional<double> DelayTracker::find_jump(const CrossSpectra::Peak& peak) {
  // Drift that is not yet known must not pass for a jump.
  const double unknown_drift = 3 * drift_.doubt() * hops_since_older_ * format_.hop;
  const double least_jump =
      std::min(format_.samples_in(kLeastJumpMs) + unknown_drift, 0.5 * format_.hop);
  const FineTimer::Match stayed = timer_.match(older_, cross_, 0, least_jump);
  FineTimer::Match moved;
  constexpr float kSurelyStayed = 0.8F;
  const int lags = peak.lag - older_.peak_lag();
  if (peak.score > kLockScore && (stayed.similarity < kSurelyStayed || std::abs(lags) > 1)) {
    for (const int tried : {lags - 1, lags, lags + 1}) {
      const FineTimer::Match match = timer_.match(older_, cross_, tried, 0.6 * format_.hop);
      if (match.strength > moved.strength) moved = match;
    }
  }
  const bool jumped = moved.strength > kJumpLead * stayed.strength &&
                      moved.similarity > kJumpSimilarity &&
                      std::abs(moved.shift_samples) > least_jump;
  jump_checks_ = jumped ? jump_checks_ + 1 : 0;
  return jump_checks_ >= kJumpChecks ? std::optional(moved.shift_samples) : std::nullopt;
}

void DelayTracker::lock(int lag) {
  locked_ = true;
  lag_ = lag;
  delay_samples_ = timer_.arrival_samples(cross_, lag, drifted_samples_);
  for (Fingerprint* print : {&recent_, &newer_, &older_}) print->take(cross_, lag);
  weight_without_echo_ = weight_since_recent_ = weight_since_newer_ = 0;
  hops_since_newer_ = hops_since_older_ = jump_checks_ = 0;
  drift_.restart();
}

void DelayTracker::follow(const CrossSpectra::Peak& peak) {
  if (std::abs(peak.lag - lag_) <= kSameEchoLags) lag_ = peak.lag;
  if (cross_.score(lag_) < kHoldScore) {
    locked_ = weight_without_echo_ < kUnlockWeight;
    return;
  }
  weight_without_echo_ = 0;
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
