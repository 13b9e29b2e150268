#include "chain/way_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/signal/voice_band.hpp"
#include "tuning/chain.hpp"

namespace echocancel {
namespace {

bool spreads_to(int peak_lag, int lag) {
  return lag >= peak_lag - tuning::kLagsBeforePeak && lag <= peak_lag + tuning::kWaySpreadLags;
}

bool covers(WaySearch::Cover way, int lag) {
  return lag >= way.peak_lag - tuning::kEarlyStartLags &&
         lag <= way.peak_lag + tuning::kWaySpreadLags;
}

dsp::ByteSpectrum way_bins(const auto& reference, std::int64_t frame) {
  return reference.spectrum(frame).from(WaySearch::kFirstBin - dsp::kFirstVoiceBin);
}

/// Up to 1: how like the reference has lately been at the two lags.
float repetition(const align::ReferenceSpectra& reference, std::int64_t frame, int frames, int lag,
                 int other_lag) {
  constexpr int kBins = WaySearch::kBins;
  dsp::PartsOf<kBins> parts{};
  const dsp::Spectrum cross = parts.spectrum();
  float energy = dsp::kTinyPower;
  float other_energy = dsp::kTinyPower;
  for (std::int64_t at = frame; at > frame - frames; --at) {
    if (reference.weight(at - lag) == 0 || reference.weight(at - other_lag) == 0) continue;
    const dsp::ByteSpectrum x = way_bins(reference, at - lag);
    const dsp::ByteSpectrum y = way_bins(reference, at - other_lag);
    dsp::for_each(kBins, [=](int k) { cross.add(k, x[k] * conj(y[k])); });
    energy += dsp::sum(kBins, [=](int k) { return norm(x[k]); });
    other_energy += dsp::sum(kBins, [=](int k) { return norm(y[k]); });
  }
  return kBins * dsp::energy(cross, kBins) / (energy * other_energy);
}

}  // namespace

WaySearch::WaySearch(int capacity_lags)
    : cross_(capacity_lags),
      chances_(capacity_lags),
      weights_(capacity_lags),
      scores_(capacity_lags),
      known_power_(kBins) {}

template <class Counts>
int WaySearch::best_lag(const Counts& counts) const {
  std::optional<int> best;
  for (int lag = first_lag_; lag < first_lag_ + lags_; ++lag) {
    if ((!best || score(lag) > score(*best)) && counts(lag)) best = lag;
  }
  return best.value_or(first_lag_);
}

std::optional<int> WaySearch::listen(const Frame& frame, const align::Aligner& aligner,
                                     std::span<const Cover> covered) {
  if (frame.number % 2 != 0) return std::nullopt;
  measure(frame);
  has_cancelled_ = has_cancelled_ || std::ranges::any_of(covered, &Cover::is_cancelled);
  if (std::exchange(covers_, covered.size()) != covered.size()) {
    frames_ = kResting;
    frames_since_change_ = 0;
  }
  frames_since_change_ = std::min(frames_since_change_ + 1, tuning::kEagerFrames);
  if (is_due()) start(frame, aligner);
  if (frames_ == kResting) return std::nullopt;
  whiten(frame, waiting_[frames_ % kFramesAtOnce]);
  if (++frames_ % kFramesAtOnce != 0) return std::nullopt;
  add_frames(aligner.spectra());
  if (frames_ < tuning::kFirstVerdictFrames) return std::nullopt;

  score_lags();
  const bool may_be_leak = has_cancelled_ || aligner.has_leak();
  const int peak = best_lag([&](int lag) {
    if (may_be_leak && lag < tuning::kFirstLagAfterSidetone) return false;
    return std::ranges::none_of(covered, [&](Cover way) { return covers(way, lag); });
  });
  const std::optional<int> found = judge(peak, aligner.spectra(), frame.number, covered);
  const bool goes_on =
      score(peak) > tuning::kPromisingScore || frames_since_change_ < tuning::kEagerFrames;
  if (found || frames_ >= (goes_on ? tuning::kLongSearchFrames : tuning::kShortSearchFrames)) {
    frames_ = kResting;
    rested_frames_ = 0;
  }
  return found;
}

void WaySearch::measure(const Frame& frame) {
  dsp::follow(mic_, frame.energies.mic, tuning::kWayEnergyRate);
  dsp::follow(left_, frame.energies.left, tuning::kWayEnergyRate);
  dsp::for_each(kBins, [known = known_power_.data(), y = frame.echo[channel_].from(kFirstBin)](
                           int k) { dsp::follow(known[k], norm(y[k]), tuning::kWayEnergyRate); });
}

bool WaySearch::is_due() {
  // A loudspeaker may have been turned on. What a search has heard before would only hide it.
  least_share_ = dsp::min(least_share_, left_share());
  const bool has_risen =
      left_share() > dsp::max(tuning::kNotableLeftShare, tuning::kNotableLeftRise * least_share_);
  if (frames_ != kResting) return has_risen && least_share_ < tuning::kNotableLeftShare;
  if (left_share() < tuning::kLeastSearchedShare) return false;
  rested_frames_ += dsp::square(dsp::min(left_share() / tuning::kLeftShareOfShortestRest, 1));
  return has_risen || rested_frames_ >= tuning::kShortestRestFrames ||
         frames_since_change_ < tuning::kEagerFrames;
}

void WaySearch::start(const Frame& frame, const align::Aligner& aligner) {
  first_lag_ = aligner.first_lag();
  lags_ = aligner.last_lag() - first_lag_ + 1;
  frames_ = 0;
  least_share_ = left_share();
  cross_.clear();
  dsp::clear(chances_);
  dsp::clear(weights_);
  const auto energy = [&](int channel) {
    return std::pair(dsp::voice_energy(frame.echo[channel]), frame.mic.newest_power(channel));
  };
  for (int channel = 0; channel < frame.mic.channels(); ++channel) {
    if (energy(channel) > energy(channel_)) channel_ = channel;
  }
}

void WaySearch::whiten(const Frame& frame, Left& left) const {
  const dsp::Spectrum whitened = left.parts.spectrum();
  dsp::for_each(
      kBins, [=, known = known_power_.data(), d = frame.mic.spectrum(channel_).from(kFirstBin),
              y = frame.echo[channel_].from(kFirstBin)](int k) {
        const dsp::Complex e = d[k] - y[k];
        whitened.set(
            k, 1 / std::sqrt(norm(e) + tuning::kWhitenedShare * known[k] + dsp::kTinyPower) * e);
      });
  left.frame = frame.number;
  left.loudness = dsp::energy(whitened, kBins) / kBins;
}

/// Leaves each lag's energy in `scores_`.
void WaySearch::add_frames(const align::ReferenceSpectra& reference) {
  dsp::with_vectors([this, played = reference.held()]<class V>() ECHOCANCEL_INLINE {
    for (int i = 0; i < lags_; ++i) {
      std::array<dsp::ComplexOf<V>, kBins / dsp::kWidth<V>> sums{};
      float chance = 0;
      float weight = 0;
      for (Left& left : waiting_) {
        const std::int64_t frame = left.frame - first_lag_ - i;
        const float of_frame = played.weight(frame);
        if (of_frame == 0) continue;
        chance += left.loudness * of_frame;
        weight += of_frame;
        for (int k = 0; auto& sum : sums) {
          sum = plus_product(sum, dsp::load<V>(left.parts.spectrum(), k),
                             conj(dsp::load<V>(way_bins(played, frame), k)));
          k += dsp::kWidth<V>;
        }
      }
      chances_[i] += chance;
      weights_[i] += weight;
      scores_[i] = cross_.set_vectors<V>(i, [&, before = cross_[i]](int k) ECHOCANCEL_INLINE {
        return dsp::load<V>(before, k) + sums[k / dsp::kWidth<V>];
      });
    }
  });
}

void WaySearch::score_lags() {
  dsp::for_each(lags_, [scores = scores_.data(), chances = chances_.data(),
                        weights = weights_.data()](int i) {
    const float trust = weights[i] / (weights[i] + tuning::kLeastLagWeight);
    scores[i] = trust * (scores[i] / kBins - chances[i]) / (chances[i] + dsp::kTinyPower);
  });
  float later = 0;
  for (int i = lags_ - 1; i >= 0; --i)
    scores_[i] = later = scores_[i] + tuning::kWayRingingShare * later;
}

bool WaySearch::is_way(int peak, std::span<const Cover> covered) const {
  // Scores ring back from a higher one, which may belong to a way that is covered.
  const bool is_slope = peak + 1 < first_lag_ + lags_ && score(peak + 1) > score(peak);
  if (score(peak) < tuning::kClearWayScore || is_slope) return false;
  const int rival = best_lag([&](int lag) { return !spreads_to(peak, lag); });
  if (score(peak) < dsp::min(tuning::kWayScore, tuning::kClearWayLead * score(rival))) return false;
  const int neighbour = best_lag([&](int lag) {
    return !spreads_to(peak, lag) && std::abs(lag - peak) < tuning::kNearbyLags;
  });
  const bool is_near_filter = std::ranges::any_of(covered, [&](Cover way) {
    return peak > way.peak_lag - tuning::kNearbyLags && peak < way.end_lag + tuning::kNearbyLags;
  });
  const float explained = score(peak) * chances_[peak - first_lag_] /
                          dsp::square(weights_[peak - first_lag_] + tuning::kLeastLagWeight);
  return score(neighbour) < tuning::kMostNearbyShare * score(peak) &&
         explained > (is_near_filter ? tuning::kLeastNearbyWayShare : tuning::kLeastWayShare);
}

std::optional<int> WaySearch::judge(int peak, const align::ReferenceSpectra& reference,
                                    std::int64_t frame, std::span<const Cover> covered) const {
  if (!is_way(peak, covered)) return std::nullopt;
  const int rival = best_lag([&](int lag) { return !spreads_to(peak, lag); });
  const bool has_rival = score(rival) > tuning::kRepeatShare * score(peak);
  if (has_rival &&
      repetition(reference, frame, 2 * frames_, peak, rival) > tuning::kRepeatingCoherence) {
    return std::nullopt;
  }
  if (!covered.empty()) return peak;
  // The first lane's filter is the likelier to lie over the earlier way already.
  return has_rival && is_way(rival, covered) ? std::optional(std::max(peak, rival)) : std::nullopt;
}

}  // namespace echocancel
