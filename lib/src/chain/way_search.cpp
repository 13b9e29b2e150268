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

/// From 600 Hz to 2.2 kHz, where small loudspeakers play and drift turns the phase slowly.
constexpr int kWayBins = 32;
constexpr int kFirstWayBin = 12;

bool spreads_to(int peak_lag, int lag) {
  return lag >= peak_lag - tuning::kLagsBeforePeak && lag <= peak_lag + tuning::kWaySpreadLags;
}

bool covers(WaySearch::Cover way, int lag) {
  return lag >= way.peak_lag - tuning::kEarlyStartLags &&
         lag <= way.peak_lag + tuning::kWaySpreadLags;
}

dsp::ByteSpectrum way_bins(const auto& reference, std::int64_t frame) {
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
  has_cancelled_ = has_cancelled_ || std::ranges::any_of(covered, &Cover::is_cancelled);
  if (std::exchange(covers_, covered.size()) != covered.size()) frames_ = frames_since_change_ = 0;
  frames_since_change_ = std::min(frames_since_change_ + 1, tuning::kEagerFrames);
  if (frames_ == 0) {
    if (!has_rested()) return std::nullopt;
    start(frame, aligner);
  }
  add(frame, aligner.spectra());
  if (++frames_ < tuning::kFirstVerdictFrames || frames_ % tuning::kFramesPerVerdict != 0)
    return std::nullopt;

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
    frames_ = 0;
    rest_frames_ = tuning::kShortestRestFrames;
  }
  return found;
}

void WaySearch::measure(const Frame& frame) {
  dsp::follow(mic_, frame.energies.mic, tuning::kWayEnergyRate);
  dsp::follow(left_, frame.energies.left, tuning::kWayEnergyRate);
  dsp::for_each(kWayBins,
                [known = known_power_.data(), y = frame.echo[channel_].from(kFirstWayBin)](int k) {
                  dsp::follow(known[k], norm(y[k]), tuning::kWayEnergyRate);
                });
}

bool WaySearch::has_rested() {
  const float left_share = left_ / (mic_ + dsp::kTinyPower);
  if (left_share < tuning::kLeastSearchedShare) return false;
  rest_frames_ -= dsp::square(dsp::min(left_share / tuning::kLeftShareOfShortestRest, 1));
  return rest_frames_ <= 0 || frames_since_change_ < tuning::kEagerFrames;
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
    left.set(k, 1 / std::sqrt(norm(e) + tuning::kWhitenedShare * known[k] + dsp::kTinyPower) * e);
  });
  const float loudness = dsp::energy(left, kWayBins) / kWayBins;
  dsp::with_vectors([=, played = reference.held(), newest = frame.number - first_lag_, lags = lags_,
                     chances = chances_.data(), weights = weights_.data(),
                     cross = cross_[0]]<class V>() ECHOCANCEL_INLINE {
    for (std::ptrdiff_t i = 0; i < lags; ++i) {
      const float weight = played.weight(newest - i);
      if (weight == 0) continue;
      chances[i] += loudness * weight;
      weights[i] += weight;
      const dsp::ByteSpectrum x = way_bins(played, newest - i);
      for (int k = 0; k < kWayBins; k += dsp::kWidth<V>) {
        store(cross, i * kWayBins + k,
              plus_product(dsp::load<V>(cross, i * kWayBins + k), dsp::load<V>(left, k),
                           conj(dsp::load<V>(x, k))));
      }
    }
  });
}

void WaySearch::score_lags() {
  dsp::with_vectors([lags = lags_, cross = cross_[0], scores = scores_.data()]<class V>()
                        ECHOCANCEL_INLINE {
                          for (std::ptrdiff_t i = 0; i < lags; ++i) {
                            V energy{};
                            for (int k = 0; k < kWayBins; k += dsp::kWidth<V>) {
                              energy += norm(dsp::load<V>(cross, i * kWayBins + k));
                            }
                            scores[i] = dsp::total(energy);
                          }
                        });
  float later = 0;
  for (int i = lags_ - 1; i >= 0; --i) {
    const float excess = scores_[i] / kWayBins - chances_[i];
    const float trust = weights_[i] / (weights_[i] + tuning::kLeastLagWeight);
    scores_[i] = later =
        trust * excess / (chances_[i] + dsp::kTinyPower) + tuning::kWayRingingShare * later;
  }
}

bool WaySearch::is_way(int peak, std::span<const Cover> covered) const {
  // Scores ring back from a higher one, which may belong to a way that is covered.
  const bool is_slope = peak + 1 < first_lag_ + lags_ && score(peak + 1) > score(peak);
  if (score(peak) < tuning::kWayScore || is_slope) return false;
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
