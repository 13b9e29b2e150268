#include "chain/way_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/signal/voice_band.hpp"

namespace echocancel {
namespace {

/// From 600 Hz to 2.2 kHz, where small loudspeakers play and drift turns the phase slowly.
constexpr int kWayBins = 32;
constexpr int kFirstWayBin = 12;
constexpr float kWayEnergyRate = 0.02F;
/// What is left is whitened only down to this share of the known echo, so a faint tail stays faint.
constexpr float kWhitenedShare = 0.7F;

// In frames that the search takes, 50 a second. One that is not promising ends early.
constexpr int kFramesPerVerdict = 10;
constexpr int kFirstVerdictFrames = 30;
constexpr int kShortSearchFrames = 60;
constexpr int kLongSearchFrames = 200;
/// Searches follow one another for so long after a way has come or gone, as in a call's first
/// seconds. Then they rest: for these frames if a tenth of the microphone is left, a hundred times
/// as long if a hundredth is, and for good under the least share.
constexpr int kEagerFrames = 300;
constexpr float kShortestRestFrames = 100;
constexpr float kLeftShareOfShortestRest = 0.1F;
constexpr float kLeastLeftShare = 0.003F;

/// A lag's score is its energy beyond chance, plus this share of the next one's, since rooms ring.
/// Chance alone gives up to about 3.
constexpr float kRingingShare = 0.7F;
constexpr float kWayScore = 4.5F;
constexpr float kPromisingScore = 2.2F;
/// A lag counts in full once it has met this much reference.
constexpr float kLeastLagWeight = 2;
/// An echo spreads over these lags around its peak, and is higher than what else lies nearby.
constexpr int kSpreadBeforeLags = 3;
constexpr int kSpreadAfterLags = 8;
constexpr int kNearbyLags = 15;
constexpr float kMostNearbyShare = 0.6F;
/// An echo that starts this long before its peak is given room by its own aligner.
constexpr int kEarlyStartLags = 6;
/// Sidetone puts the talker in the reference, and shows at earlier lags than this. A way there is
/// believed only if it has kept the filters from ever cancelling, which a talker does not.
constexpr int kFirstLagAfterLeak = 2;
/// A rival with this share of the peak's score may be the same echo, if the reference repeats.
constexpr float kRivalShare = 0.4F;
constexpr float kRepeatingCoherence = 0.1F;
/// The share of the whitened frames that a way has to explain. Near a filter it is more, because
/// the room rings on past the filter's end.
constexpr float kLeastExplainedShare = 0.005F;
constexpr float kLeastExplainedNearby = 0.025F;

bool spreads_to(int peak_lag, int lag) {
  return lag >= peak_lag - kSpreadBeforeLags && lag <= peak_lag + kSpreadAfterLags;
}

bool covers(WaySearch::Cover way, int lag) {
  return lag >= way.peak_lag - kEarlyStartLags && lag <= way.peak_lag + kSpreadAfterLags;
}

dsp::ByteSpectrum way_bins(const align::ReferenceSpectra& reference, std::int64_t frame) {
  return reference.spectrum(frame).from(kFirstWayBin - dsp::kFirstVoiceBin);
}

/// Up to 1: how like the reference has lately been at the two lags.
float repetition(const align::ReferenceSpectra& reference, std::int64_t frame, int frames, int lag,
                 int other_lag) {
  std::array<float, std::size_t{2} * kWayBins> parts{};
  const dsp::Spectrum cross{parts.data(), &parts[kWayBins]};
  float energy = dsp::kTinyPower;
  float other_energy = dsp::kTinyPower;
  for (std::int64_t at = frame; at > frame - frames; --at) {
    if (reference.weight(at - lag) == 0 || reference.weight(at - other_lag) == 0) continue;
    const dsp::ByteSpectrum x = way_bins(reference, at - lag);
    const dsp::ByteSpectrum y = way_bins(reference, at - other_lag);
    dsp::for_each(kWayBins, [=](int k) { cross.add(k, x[k] * conj(y[k])); });
    energy += dsp::sum(kWayBins, [=](int k) { return norm(x[k]); });
    other_energy += dsp::sum(kWayBins, [=](int k) { return norm(y[k]); });
  }
  return kWayBins * dsp::energy(cross, kWayBins) / (energy * other_energy);
}

}  // namespace

WaySearch::WaySearch(int capacity_lags)
    : cross_(capacity_lags, kWayBins),
      chances_(capacity_lags),
      weights_(capacity_lags),
      scores_(capacity_lags),
      known_power_(kWayBins) {}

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
  has_cancelled_ = has_cancelled_ || (!covered.empty() && left_ < dsp::kProvenErrorShare * mic_);
  if (std::exchange(covers_, covered.size()) != covered.size()) frames_ = frames_since_change_ = 0;
  frames_since_change_ = std::min(frames_since_change_ + 1, kEagerFrames);
  if (frames_ == 0) {
    if (!has_rested()) return std::nullopt;
    start(frame, aligner);
  }
  add(frame, aligner.spectra());
  if (++frames_ < kFirstVerdictFrames || frames_ % kFramesPerVerdict != 0) return std::nullopt;

  score_lags();
  const bool may_be_leak = has_cancelled_ || aligner.has_leak();
  const int peak = best_lag([&](int lag) {
    if (may_be_leak && lag < kFirstLagAfterLeak) return false;
    return std::ranges::none_of(covered, [&](Cover way) { return covers(way, lag); });
  });
  const std::optional<int> found = judge(peak, aligner.spectra(), frame.number, covered);
  const bool goes_on = score(peak) > kPromisingScore || frames_since_change_ < kEagerFrames;
  if (found || frames_ >= (goes_on ? kLongSearchFrames : kShortSearchFrames)) {
    frames_ = 0;
    rest_frames_ = kShortestRestFrames;
  }
  return found;
}

void WaySearch::measure(const Frame& frame) {
  dsp::follow(mic_, frame.energies.mic, kWayEnergyRate);
  dsp::follow(left_, frame.energies.left, kWayEnergyRate);
  dsp::for_each(kWayBins,
                [known = known_power_.data(), y = frame.echo[channel_].from(kFirstWayBin)](int k) {
                  dsp::follow(known[k], norm(y[k]), kWayEnergyRate);
                });
}

bool WaySearch::has_rested() {
  const float left_share = left_ / (mic_ + dsp::kTinyPower);
  if (left_share < kLeastLeftShare) return false;
  rest_frames_ -= dsp::square(dsp::min(left_share / kLeftShareOfShortestRest, 1));
  return rest_frames_ <= 0 || frames_since_change_ < kEagerFrames;
}

void WaySearch::start(const Frame& frame, const align::Aligner& aligner) {
  first_lag_ = aligner.first_lag();
  lags_ = aligner.last_lag() - first_lag_ + 1;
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

void WaySearch::add(const Frame& frame, const align::ReferenceSpectra& reference) {
  alignas(64) std::array<float, std::size_t{2} * kWayBins> parts;
  const dsp::Spectrum left{parts.data(), &parts[kWayBins]};
  dsp::for_each(kWayBins, [=, known = known_power_.data(),
                           d = frame.mic.spectrum(channel_).from(kFirstWayBin),
                           y = frame.echo[channel_].from(kFirstWayBin)](int k) {
    const dsp::Complex e = d[k] - y[k];
    left.set(k, 1 / std::sqrt(norm(e) + kWhitenedShare * known[k] + dsp::kTinyPower) * e);
  });
  const float loudness = dsp::energy(left, kWayBins) / kWayBins;
  dsp::with_vectors([&, newest = frame.number - first_lag_]<class V>() ECHOCANCEL_INLINE {
    for (int i = 0; i < lags_; ++i) {
      const float weight = reference.weight(newest - i);
      if (weight == 0) continue;
      chances_[i] += loudness * weight;
      weights_[i] += weight;
      const dsp::ByteSpectrum x = way_bins(reference, newest - i);
      const dsp::RoughSpectrum cross = cross_[i];
      for (int k = 0; k < kWayBins; k += dsp::kWidth<V>) {
        store(
            cross, k,
            plus_product(dsp::load<V>(cross, k), dsp::load<V>(left, k), conj(dsp::load<V>(x, k))));
      }
    }
  });
}

void WaySearch::score_lags() {
  float later = 0;
  for (int i = lags_ - 1; i >= 0; --i) {
    const float excess = dsp::energy(cross_[i], kWayBins) / kWayBins - chances_[i];
    const float trust = weights_[i] / (weights_[i] + kLeastLagWeight);
    scores_[i] = later = trust * excess / (chances_[i] + dsp::kTinyPower) + kRingingShare * later;
  }
}

bool WaySearch::is_way(int peak, std::span<const Cover> covered) const {
  if (score(peak) < kWayScore) return false;
  const int neighbour = best_lag(
      [&](int lag) { return !spreads_to(peak, lag) && std::abs(lag - peak) < kNearbyLags; });
  const bool is_near_filter = std::ranges::any_of(covered, [&](Cover way) {
    return peak > way.peak_lag - kNearbyLags && peak < way.end_lag + kNearbyLags;
  });
  const float explained = score(peak) * chances_[peak - first_lag_] /
                          dsp::square(weights_[peak - first_lag_] + kLeastLagWeight);
  return score(neighbour) < kMostNearbyShare * score(peak) &&
         explained > (is_near_filter ? kLeastExplainedNearby : kLeastExplainedShare);
}

std::optional<int> WaySearch::judge(int peak, const align::ReferenceSpectra& reference,
                                    std::int64_t frame, std::span<const Cover> covered) const {
  if (!is_way(peak, covered)) return std::nullopt;
  const int rival = best_lag([&](int lag) { return !spreads_to(peak, lag); });
  const bool has_rival = score(rival) > kRivalShare * score(peak);
  if (has_rival && repetition(reference, frame, 2 * frames_, peak, rival) > kRepeatingCoherence) {
    return std::nullopt;
  }
  if (!covered.empty()) return peak;
  // The first lane's filter is the likelier to lie over the earlier way already.
  return has_rival && is_way(rival, covered) ? std::optional(std::max(peak, rival)) : std::nullopt;
}

}  // namespace echocancel
