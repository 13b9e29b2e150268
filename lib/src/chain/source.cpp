#include "chain/source.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "tuning/chain.hpp"

namespace echocancel {
namespace {

/// Whether the echo is where the lane has it. If it has jumped, it would pass for a further way.
bool is_in_place(const dsp::EchoBelief& belief) {
  return belief.holds_path ? belief.path_heard : belief.delay.score > tuning::kStillHeardScore;
}

WaySearch::Cover cover_of(const Lane& lane, const dsp::FrameFormat& format) {
  const auto lag_of = [&](double samples) {
    return static_cast<int>(std::lround(samples / format.hop));
  };
  return {.peak_lag = lag_of(format.samples_in(lane.stats().delay_ms)),
          .end_lag = lag_of(lane.aligner().offset_samples()) + linear::tail_hops(lane.config()),
          .is_cancelled = lane.belief().cancelled};
}

}  // namespace

Source::Spare::Spare(const Config& config)
    : lane(reserve.build([&] { return Lane(config, align::Aligner::Way::kFurther); })) {}

Source::Source(const Config& config)
    : format_(config.sample_rate_hz),
      first_(config, align::Aligner::Way::kFirst),
      sounds_(format_),
      search_(first_.aligner().capacity_lags()) {
  if (config.algorithm != Algorithm::kHybrid) return;
  for (auto& spare : spares_) spare = std::make_unique<Spare>(config);
}

template <class Self, class Visit>
void Source::for_each_lane(Self& self, const Visit& visit) {
  visit(self.first_);
  for (const auto& spare : std::span(self.spares_).first(self.spares_used_)) visit(spare->lane);
}

bool Source::goes_with(const Source& other) const noexcept {
  const Config& own = config();
  const Config& next = other.config();
  return next.sample_rate_hz == own.sample_rate_hz && next.mic_channels == own.mic_channels &&
         next.separation == own.separation && delay_hops(next) == delay_hops(own);
}

void Source::update_from(Source& next) noexcept {
  if (needs_new_filter(config(), next.config())) {
    std::swap(spares_, next.spares_);
    spares_used_ = 0;
  }
  first_.update_from(next.first_);
  for (const auto& spare : spares_) {
    if (spare) spare->lane.configure(config());
  }
  if (!config().auto_delay) spares_used_ = 0;
}

bool Source::watch(std::int64_t frame) {
  was_awake_ = std::exchange(awake_, false) || frame == 0;
  if (!was_awake_) for_each_lane(*this, [=](Lane& lane) { lane.skip_to(frame - 1); });
  sounds_.watch(buffer(), (frame + 1) * format_.hop);
  const std::int64_t quiet_samples =
      sounds_.quiet_samples() -
      format_.samples_in(std::max(tuning::kRoomRingsMs, config().tail_length_ms));
  if (quiet_samples < format_.samples_in(tuning::kUsualDelayMs)) return true;
  if (!was_awake_) return false;
  double latest_ms = 0;
  for_each_lane(*this, [&](const Lane& lane) {
    const Stats stats = lane.stats();
    latest_ms = std::max(latest_ms, stats.delay_ms + (stats.delay_locked ? 0 : kMaxDelayMs));
  });
  return quiet_samples < format_.samples_in(latest_ms);
}

void Source::take_part(std::vector<Lane*>& lanes) {
  awake_ = true;
  for_each_lane(*this, [&](Lane& lane) {
    if (!was_awake_) lane.wake();
    lanes.push_back(&lane);
  });
}

void Source::review(const WaySearch::Frame& frame) {
  if (!spares_[0] || !config().auto_delay) return;
  close_needless_ways();
  for_each_lane(*this, [&](Lane& lane) {
    for_each_lane(*this, [&](const Lane& other) {
      if (&other != &lane) lane.aligner().leave_to(other.aligner());
    });
  });
  // A late way is heard best in the pause after a word.
  const dsp::DelayEvidence& delay = first_.belief().delay;
  if (spares_used_ < std::ssize(spares_) && (delay.reference_sounds || delay.within_reach)) {
    search_for_way(frame);
  }
}

void Source::search_for_way(const WaySearch::Frame& frame) {
  std::array<WaySearch::Cover, kMaxWays> covers;
  std::size_t count = 0;
  bool must_wait = false;
  for_each_lane(*this, [&](const Lane& lane) {
    const dsp::EchoBelief& belief = lane.belief();
    if (belief.located) {
      covers[count++] = cover_of(lane, format_);
      must_wait = must_wait || !is_in_place(belief);
    } else if (&lane != &first_ && belief.presence != EchoPresence::kAbsent) {
      must_wait = true;
    }
  });
  if (must_wait) return;
  if (const auto lag = search_.listen(frame, first_.aligner(), std::span(covers).first(count))) {
    spares_[spares_used_++]->lane.branch_from(first_, *lag);
  }
}

void Source::close_needless_ways() {
  for (int i = spares_used_ - 1; i >= 0; --i) {
    const Lane& way = spares_[i]->lane;
    bool needless = way.belief().presence == EchoPresence::kAbsent &&
                    (!way.belief().holds_path ||
                     way.stats().unlocked_reference_seconds > tuning::kWayKeptSeconds);
    for_each_lane(*this, [&](const Lane& other) {
      needless = needless ||
                 (&other != &way && other.belief().located &&
                  std::abs(other.stats().delay_ms - way.stats().delay_ms) < tuning::kSameWayMs);
    });
    if (needless) std::swap(spares_[i], spares_[--spares_used_]);
  }
}

bool Source::owns(const Lane& lane) const {
  bool found = false;
  for_each_lane(*this, [&](const Lane& own) { found = found || &own == &lane; });
  return found;
}

Stats Source::stats() const {
  // Of the first way that is heard, so that the delay does not flicker between them.
  const Lane* told = &first_;
  for_each_lane(*this, [&](const Lane& lane) {
    if (!told->belief().located && lane.belief().located) told = &lane;
  });
  Stats stats = told->stats();
  stats.reference_present = awake_ && first_.stats().reference_present;
  return stats;
}

}  // namespace echocancel
