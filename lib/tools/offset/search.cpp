// The onsets are cheap to compare at every lag, and propose a hundred. The phases then decide.
#include "tools/offset/search.hpp"

#include <algorithm>
#include <cmath>

#include "tools/offset/onset_match.hpp"
#include "tools/offset/stretch.hpp"

namespace echocancel::tool {
namespace {

constexpr std::int64_t kStretchFrames = 6 * Sketch::kFramesPerSecond;
/// With room for the echo's own delay.
constexpr std::int64_t kReachFrames = (kMostOffsetS + 5) * Sketch::kFramesPerSecond;
/// A lag that moves by no more than this from one stretch to the next is drift.
constexpr std::int64_t kSameLagFrames = 3;
constexpr std::size_t kProposals = 100;

// A sure match is taken at once, and a likely one if it comes twice.
constexpr float kSureStrength = 0.7F;
constexpr float kLikelyStrength = 0.3F;
/// Sound that repeats matches at several lags. Those this near the best count as equal.
constexpr float kAsGoodShare = 0.6F;

double seconds(double frames) { return frames / Sketch::kFramesPerSecond; }

FrameRange around(double lag, std::int64_t reach) {
  return {std::llround(lag) - reach, std::llround(lag) + reach + 1};
}

class Search {
 public:
  Search(Sketch& mic, Sketch& reference) : mic_(mic), reference_(reference) {}

  [[nodiscard]] std::optional<Offsets> offsets() const {
    return found() ? std::optional(offsets_) : std::nullopt;
  }

  void take(FrameRange frames) {
    const Stretch heard(mic_, frames);
    reference_.read_until(frames.end - lag() + 2 * kStretchFrames);
    const Match same = found() ? heard.match(reference_, around(lag_, kSameLagFrames)) : Match{};
    if (same.strength >= kLikelyStrength) {
      hold(heard, same);
    } else {
      reference_.read_until(frames.end - lag() + kReachFrames);
      search(heard);
    }
    mic_.forget_before(std::max(found() ? last_.stretch.frames().begin : frames.begin,
                                frames.begin - 2 * kReachFrames));
    reference_.forget_before(frames.begin - lag() - kReachFrames);
  }

 private:
  struct Evidence {
    Stretch stretch;
    float strength = 0;
  };

  [[nodiscard]] bool found() const { return last_.strength > 0; }
  [[nodiscard]] std::int64_t lag() const { return std::llround(lag_); }

  void hold(const Stretch& heard, Match match) {
    lag_ = match.lag;
    last_ = {heard, match.strength};
    unconfirmed_.clear();
  }

  void search(const Stretch& heard) {
    const std::vector<Match> matches = best_matches(heard);
    if (matches.empty()) return;
    const auto correction = std::ranges::find_if(
        matches, [this](const Match& match) { return found() && explains_the_past(match.lag); });
    const Match match = correction != matches.end() ? *correction : matches.front();
    if (found() && correction == matches.end() && is_a_replay(match.lag)) return;
    if (match.strength < kSureStrength && !seen_before(match.lag)) return;

    const double change_s = seconds(match.lag - lag_);
    if (!found()) {
      offsets_ = {seconds(match.lag), seconds(static_cast<double>(heard.frames().begin))};
      first_ = {heard, match.strength};
    } else if (correction != matches.end()) {
      (offsets_.dropouts.empty() ? offsets_.delay_s : offsets_.dropouts.back().length_s) +=
          change_s;
    } else if (std::abs(match.lag - lag_) > kSameLagFrames) {
      offsets_.dropouts.push_back(
          {seconds(locate_dropout(std::llround(match.lag), heard.frames().end)), change_s});
      first_ = {heard, match.strength};
    }
    hold(heard, match);
  }

  /// The likely ones that are about as good as any, the nearest to the present lag first.
  [[nodiscard]] std::vector<Match> best_matches(const Stretch& heard) const {
    const LagScores scores =
        score_lags(mic_, heard.frames(), reference_, around(lag_, kReachFrames));
    std::vector<std::int64_t> proposals = scores.best_peaks(kProposals);
    // A loop of music has more peaks than are proposed.
    proposals.push_back(scores.best_lag(around(lag_, Sketch::kFramesPerSecond)));
    std::vector<Match> matches;
    float least = kLikelyStrength;
    for (const std::int64_t lag : proposals) {
      matches.push_back(heard.match(reference_, around(static_cast<double>(lag), 1)));
      least = std::max(least, kAsGoodShare * matches.back().strength);
    }
    std::erase_if(matches, [=](const Match& match) { return match.strength < least; });
    std::ranges::sort(matches, {}, [this](const Match& x) { return std::abs(x.lag - lag_); });
    return matches;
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
      lead += agreement(mic_.onsets(frame), reference_.onsets(frame - old_lag)) -
              agreement(mic_.onsets(later), reference_.onsets(later - new_lag));
      if (lead <= best_lead) continue;
      best_lead = lead;
      best_frame = frame + 1;
    }
    return static_cast<double>(best_frame - old_lag);
  }

  Sketch& mic_;
  Sketch& reference_;
  Offsets offsets_;
  double lag_ = 0;
  /// The first and the last stretch in which `lag_` held.
  Evidence first_;
  Evidence last_;
  std::vector<double> unconfirmed_;
};

}  // namespace

std::optional<Offsets> find_offsets(Reader& mic_reader, Reader& reference_reader,
                                    Progress& progress) {
  Sketch mic(mic_reader);
  Sketch reference(reference_reader);
  Search search(mic, reference);
  for (std::int64_t done = 0;; done = mic.end()) {
    mic.read_until(done + kStretchFrames);
    if (mic.end() == done) return search.offsets();
    search.take({std::max<std::int64_t>(mic.end() - kStretchFrames, 0), mic.end()});
    progress.reach(seconds(static_cast<double>(mic.end())));
  }
}

}  // namespace echocancel::tool
