// The onsets are cheap to compare at every lag, and propose a hundred. The phases then decide.
#include "tools/offset/search.hpp"

#include <algorithm>
#include <cmath>

namespace echocancel::tool {
namespace {

/// A clear echo is followed in short steps, and a faint or a lost one is looked for in stretches.
constexpr std::int64_t kStepFrames = 2 * Sketch::kFramesPerSecond;
constexpr std::int64_t kStretchFrames = 3 * kStepFrames;
/// With room for the echo's own delay.
constexpr std::int64_t kReachFrames = (kMostOffsetS + 5) * Sketch::kFramesPerSecond;
/// A lag that moves by no more than this from one stretch to the next is drift.
constexpr std::int64_t kSameLagFrames = 3;
/// After a loss of up to this much, the room's ringing still matches at the old lag.
constexpr std::int64_t kNearFrames = 20;
constexpr int kProposals = 100;
/// Sound that repeats matches at several lags. Those this near the best count as equal.
constexpr float kAsGoodShare = 0.6F;
/// A run is ended before it slides out of the canceller's range.
constexpr double kMostSlideS = 1;

/// How alike the two recordings' levels run, at a lag of 0.
class Likeness {
 public:
  void add(double x, double y) {
    for (int i = 0; const double term : {1.0, x, y, x * x, y * y, x * y}) sums_[i++] += term;
  }
  [[nodiscard]] double correlation() const {
    const auto [n, x, y, xx, yy, xy] = sums_;
    return (n * xy - x * y) / std::sqrt((n * xx - x * x) * (n * yy - y * y) + 1);
  }

 private:
  std::array<double, 6> sums_{};
};

class Search {
 public:
  Search(Sketch& mic, Sketch& reference, PathMeter& meter)
      : mic_(mic), reference_(reference), meter_(meter) {}

  /// Takes the microphone up to the frame `end`.
  void take(std::int64_t end) {
    reference_.read_until(std::max(end, end - lag()) + kStretchFrames);
    for (; taken_ < end; ++taken_)
      likeness_.add(mic_.at(taken_).level_db, reference_.at(taken_).level_db);
    if (found() && follow(Stretch(mic_, {end - kStepFrames, end}))) return;
    if (end < judged_ + kStretchFrames && end < mic_.end()) return;
    judged_ = end;
    const Stretch heard(mic_, {std::max<std::int64_t>(end - kStretchFrames, 0), end});
    const Match near = found() ? heard.match(reference_, around(lag_, kNearFrames)) : Match{};
    if (near.strength >= kLikelyStrength && is_same(near.lag)) return hold(heard, near);
    reference_.read_until(end - lag() + kReachFrames);
    search(heard);
  }

  void forget_the_past() {
    const std::int64_t context = taken_ - PathMeter::kContextFrames;
    mic_.forget_before(std::max(found() ? std::min(last_.stretch.frames().begin, context) : context,
                                taken_ - 2 * kReachFrames));
    reference_.forget_before(taken_ - kStretchFrames - lag() - kReachFrames);
  }

  Offsets finish() {
    // Sound crosses the widest usual pair of microphones in this time.
    constexpr double kTwinDelayS = 0.0025;
    constexpr double kTwinCorrelation = 0.9;
    constexpr double kSteadyDrift = 400e-6;
    constexpr float kSteadyStrength = 4;
    const auto is_twin = [](const Path& path) {
      return std::abs(path.delay_s) < kTwinDelayS && !path.rings_forwards();
    };
    offsets_.are_twins =
        likeness_.correlation() > kTwinCorrelation &&
        (found() ? is_twin(offsets_.path) : offsets_.returned && is_twin(*offsets_.returned));
    const auto was_misjudged = [this](const Run& run) {
      return offsets_.returned &&
             std::abs(run.delay_s - offsets_.returned->delay_s) < seconds_in(kSameLagFrames);
    };
    if (std::ranges::any_of(offsets_.runs, was_misjudged)) offsets_.returned.reset();
    const std::int64_t lasted = last_.stretch.frames().end - first_.stretch.frames().end;
    offsets_.is_steady =
        offsets_.runs.size() == 1 && lasted >= kStretchFrames &&
        usual_strength_ > kSteadyStrength &&
        std::abs(seconds_in(lag_) - offsets_.runs[0].delay_s) < kSteadyDrift * seconds_in(lasted);
    return offsets_;
  }

 private:
  struct Evidence {
    Stretch stretch;
    float strength = 0;
  };

  [[nodiscard]] bool found() const { return !offsets_.runs.empty(); }
  [[nodiscard]] std::int64_t lag() const { return std::llround(lag_); }
  [[nodiscard]] bool is_same(double lag) const {
    return found() && std::abs(lag - lag_) <= kSameLagFrames;
  }

  /// Returns false unless the echo is clear, at its lag or near it.
  bool follow(const Stretch& heard) {
    constexpr float kClearStrength = 2 * kSureStrength;
    const Match same = heard.match(reference_, around(lag_, 1));
    Match match = same;
    if (same.strength < kAsGoodShare * usual_strength_)
      match = heard.match(reference_, around(lag_, kNearFrames));
    if (match.strength < kClearStrength) return false;
    if (!is_same(match.lag)) {
      // It may be the ringing after a lag that lies further off.
      match = heard.match(reference_, around(match.lag, kNearFrames));
      if (match.strength < 2 * same.strength || !is_an_echo(heard, match.lag)) return false;
      begin_run(heard, match);
    }
    usual_strength_ += 0.2F * (match.strength - usual_strength_);
    hold(heard, match);
    return true;
  }

  void hold(const Stretch& heard, Match match) {
    const double delay_s = seconds_in(match.lag);
    Run& run = offsets_.runs.back();
    run.least_delay_s = std::min(run.least_delay_s, delay_s);
    if (std::abs(delay_s - run.delay_s) > kMostSlideS) {
      offsets_.runs.push_back({seconds_in(heard.frames().begin) - delay_s, 0, delay_s, delay_s});
    }
    offsets_.evidence += match.strength;
    lag_ = match.lag;
    last_ = {heard, match.strength};
    judged_ = heard.frames().end;
    unconfirmed_.clear();
  }

  void begin_run(const Stretch& heard, Match match) {
    const double delay_s = seconds_in(match.lag);
    offsets_.runs.push_back(
        found() ? Run{seconds_in(locate_dropout(std::llround(match.lag), heard.frames().end)),
                      seconds_in(match.lag - lag_), delay_s, delay_s}
                : Run{0, 0, delay_s, delay_s});
    first_ = {heard, match.strength};
    usual_strength_ = std::max(usual_strength_, match.strength);
  }

  bool is_an_echo(const Stretch& heard, double lag) {
    Path path = meter_.measure(mic_, reference_, heard.frames(), std::llround(lag));
    // What the echo itself is known to do proves nothing.
    if (found()) path.ringing_db -= std::min(offsets_.path.ringing_db, 0.0);
    const bool is_echo =
        !path.runs_backwards(seconds_in(lag_)) && (!is_returned(lag) || path.rings_forwards());
    if (!is_echo) offsets_.returned = offsets_.returned.value_or(path);
    if (!found()) offsets_.path = path;
    return is_echo;
  }

  /// Whether it lies on the way by which the talker's voice has come back, or in that way's
  /// ringing.
  [[nodiscard]] bool is_returned(double lag) const {
    if (!offsets_.returned) return false;
    const double later = lag - offsets_.returned->delay_s * Sketch::kFramesPerSecond;
    return later < kSameLagFrames && later > -Sketch::kFramesPerSecond;
  }

  void search(const Stretch& heard) {
    const std::vector<Match> matches = best_matches(heard);
    if (matches.empty()) return;
    const auto correction = std::ranges::find_if(
        matches, [this](const Match& match) { return found() && explains_the_past(match.lag); });
    const Match match = correction != matches.end() ? *correction : matches.front();
    if (found() && correction == matches.end() && is_a_replay(match.lag)) return;
    if (match.strength < kSureStrength && !seen_before(match.lag)) return;

    if (!is_same(match.lag)) {
      if (!is_an_echo(heard, match.lag)) return;
      if (correction == matches.end()) {
        begin_run(heard, match);
      } else {
        Run& run = offsets_.runs.back();
        const double change_s = seconds_in(match.lag - lag_);
        for (double* value : {&run.delay_s, &run.least_delay_s}) *value += change_s;
        if (offsets_.runs.size() > 1) run.lack_s += change_s;
      }
    }
    hold(heard, match);
  }

  /// The likely ones that are about as good as any, the nearest to the present lag first.
  [[nodiscard]] std::vector<Match> best_matches(const Stretch& heard) const {
    const std::vector<Match> peaks =
        onset_peaks(mic_.all(&Sketch::Frame::onsets, heard.frames()), heard.frames().begin,
                    reference_, around(lag_, kReachFrames));
    // A loop of music has more peaks than are proposed.
    const auto near = std::ranges::find_if(peaks, [this](const Match& peak) {
      return std::abs(peak.lag - lag()) <= Sketch::kFramesPerSecond;
    });
    std::vector<Match> matches;
    for (auto peak = peaks.begin(); peak != peaks.end(); ++peak) {
      if (peak - peaks.begin() < kProposals || peak == near)
        matches.push_back(heard.match(reference_, around(peak->lag, 1)));
    }
    if (!matches.empty()) keep_the_best(matches);
    std::ranges::sort(matches, {}, [this](const Match& x) { return std::abs(x.lag - lag_); });
    return matches;
  }

  /// The talker's returned voice may be clearer than the echo, and must not hide it.
  void keep_the_best(std::vector<Match>& matches) const {
    const bool has_other = std::ranges::any_of(matches, [&](const Match& match) {
      return match.strength >= kSureStrength && !is_returned(match.lag);
    });
    if (has_other)
      std::erase_if(matches, [this](const Match& match) { return is_returned(match.lag); });
    const float best = std::ranges::max(matches, {}, &Match::strength).strength;
    std::erase_if(matches, [=](const Match& match) {
      return match.strength < std::max(kLikelyStrength, kAsGoodShare * best);
    });
  }

  bool seen_before(double lag) {
    constexpr std::size_t kMostRemembered = 8;
    const bool seen = std::ranges::any_of(
        unconfirmed_, [=](double other) { return std::abs(other - lag) <= kSameLagFrames; });
    if (unconfirmed_.size() == kMostRemembered) unconfirmed_.erase(unconfirmed_.begin());
    unconfirmed_.push_back(lag);
    return seen;
  }

  /// If it does, nothing was lost: the present lag came from a sound that was played twice.
  [[nodiscard]] bool explains_the_past(double lag) const {
    const auto explains = [&](const Evidence& past) {
      return past.stretch.match(reference_, around(lag, 1)).strength >=
             kAsGoodShare * past.strength;
    };
    return explains(first_) && explains(last_);
  }

  /// Whether the lag gives a second echo to reference that has had one. Then the loudspeaker has
  /// played a sound again that the reference holds only once.
  [[nodiscard]] bool is_a_replay(double lag) const {
    const std::int64_t later = std::llround(lag - lag_);
    const std::int64_t end = last_.stretch.frames().begin + later;
    const Stretch again(mic_, {end - kStretchFrames, end});
    return later > kSameLagFrames &&
           again.match(reference_, around(lag, 1)).strength >= kSureStrength;
  }

  /// The reference's frame at which the old lag best gives way to the new. It is counted along the
  /// recording that has lost something, each of whose frames has a partner in the other.
  [[nodiscard]] double locate_dropout(std::int64_t new_lag, std::int64_t heard_end) const {
    const std::int64_t old_lag = lag();
    const std::int64_t mic_skips = std::max<std::int64_t>(new_lag - old_lag, 0);
    std::int64_t best_frame = last_.stretch.frames().begin;
    std::int64_t best_lead = 0;
    for (std::int64_t frame = best_frame, lead = 0; frame + mic_skips < heard_end; ++frame) {
      const std::int64_t later = frame + mic_skips;
      lead += agreement(mic_.at(frame).onsets, reference_.at(frame - old_lag).onsets) -
              agreement(mic_.at(later).onsets, reference_.at(later - new_lag).onsets);
      if (lead <= best_lead) continue;
      best_lead = lead;
      best_frame = frame + 1;
    }
    return static_cast<double>(best_frame - old_lag);
  }

  Sketch& mic_;
  Sketch& reference_;
  PathMeter& meter_;
  Offsets offsets_;
  Likeness likeness_;
  /// The microphone's frames that have been taken, and those that need no further search.
  std::int64_t taken_ = 0;
  std::int64_t judged_ = 0;
  double lag_ = 0;
  float usual_strength_ = 0;
  /// The first and the last stretch in which `lag_` held.
  Evidence first_;
  Evidence last_;
  std::vector<double> unconfirmed_;
};

}  // namespace

Offsets find_offsets(Reader& mic_reader, Reader& reference_reader, PathMeter meter,
                     Progress progress) {
  Sketch mic([&](std::span<float> values) { return mic_reader.read(values); });
  Sketch reference([&](std::span<float> values) { return reference_reader.read(values); });
  Search search(mic, reference, meter);
  for (std::int64_t done = 0; done < mic.end() || done == 0;) {
    done += kStepFrames;
    mic.read_until(done + PathMeter::kContextFrames);
    search.take(std::min(done, mic.end()));
    search.forget_the_past();
    progress.reach(seconds_in(static_cast<double>(done)));
  }
  return search.finish();
}

}  // namespace echocancel::tool
