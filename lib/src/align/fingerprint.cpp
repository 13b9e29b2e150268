#include "align/fingerprint.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

namespace echocancel::align {
namespace {

/// Where the parabola through three equally spaced values peaks, from the middle one.
double vertex(float before, float middle, float after) {
  const float curvature = before - 2 * middle + after;
  return curvature < 0 ? dsp::clamp(0.5F * (before - after) / curvature, -1, 1) : 0;
}

/// Of the first value that is farthest from 0. Two passes in vectors beat std::max_element's one.
float place_of_largest(const float* values, int count) {
  const float largest = dsp::highest(count, [=](int k) { return std::abs(values[k]); });
  return -dsp::highest(count, [=](int k) {
    return -static_cast<float>(std::abs(values[k]) == largest ? k : count);
  });
}

}  // namespace

void advance_phase(double hops, dsp::Spectrum spectrum) {
  if (hops == 0) return;
  const auto turn_of = [=](int bin) {
    const double angle = std::numbers::pi * bin * hops;
    return dsp::Complex{static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))};
  };
  dsp::PartsOf<dsp::kVoiceBins> parts;
  const dsp::Spectrum turns = parts.spectrum();
  turns.set(0, turn_of(dsp::kFirstVoiceBin));
  dsp::Complex step = turn_of(1);
  for (int done = 1; done < dsp::kVoiceBins; done *= 2, step = step * step) {
    for (int k = 0; k < done; ++k) turns.set(done + k, turns[k] * step);
  }
  dsp::for_each(dsp::kVoiceBins, [=](int k) { spectrum.set(k, spectrum[k] * turns[k]); });
}

void Fingerprint::advance(double hops) {
  for (int i = 0; i < kLags; ++i) advance_phase(hops, spectra_[i]);
}

void Fingerprint::predict(const ReferenceSpectra& reference, std::int64_t frame,
                          dsp::Spectrum echo) const {
  std::array<dsp::ConstSpectrum, kLags> path;
  std::array<dsp::ByteSpectrum, kLags> played;
  int count = 0;
  for (int i = 0; i < kLags; ++i) {
    if (reference.weight(frame - first_lag_ - i) == 0) continue;
    path[count] = spectra_[i];
    played[count++] = reference.spectrum(frame - first_lag_ - i);
  }
  dsp::sum_products(
      count, [&](int i) { return path[i]; }, [&](int i) { return played[i]; }, echo,
      dsp::kVoiceBins);
}

float Fingerprint::energy() const {
  return dsp::energy(spectra_[0].re, 2 * kLags * dsp::kVoiceBins) + dsp::kTinyPower;
}

float Fingerprint::match_frame(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                               std::int64_t frame) const {
  dsp::PartsOf<dsp::kVoiceBins> parts;
  const dsp::Spectrum echo = parts.spectrum();
  predict(reference, frame, echo);
  return dsp::sum(dsp::kVoiceBins, [=](int k) { return dot(mic[k], echo[k]); }) /
         std::sqrt(dsp::kVoiceBins * dsp::energy(echo, dsp::kVoiceBins) + dsp::kTinyPower);
}

void Fingerprint::take(const CrossSpectra& cross, int peak_lag) {
  first_lag_ = peak_lag - 1;
  for (int i = 0; i < kLags; ++i) {
    dsp::for_each(dsp::kVoiceBins, [from = cross.at(first_lag_ + i), to = spectra_[i]](int k) {
      to.set(k, from[k]);
    });
  }
}

FineTimer::FineTimer(const dsp::FrameFormat& format) : hop_(format.hop), fft_(kPoints) {}

FineTimer::Match FineTimer::match(const Fingerprint& print, const CrossSpectra& cross, int lags,
                                  double reach_samples) {
  dsp::PartsOf<dsp::kVoiceBins> parts{};
  const dsp::Spectrum product = parts.spectrum();
  float cross_energy = dsp::kTinyPower;
  for (int i = 0; i < Fingerprint::kLags; ++i) {
    const dsp::ConstSpectrum then = print.spectra()[i];
    const dsp::ByteSpectrum now = cross.at(print.first_lag() + lags + i);
    dsp::for_each(dsp::kVoiceBins, [=](int k) { product.add(k, now[k] * conj(then[k])); });
    cross_energy += dsp::sum(dsp::kVoiceBins, [=](int k) { return norm(now[k]); });
  }
  const Match best = peak(correlate([=](int k) { return product[k]; }), -points_in(reach_samples),
                          points_in(reach_samples));
  const float strength = best.strength / std::sqrt(print.energy());
  return {.shift_samples = lags * hop_ + best.shift_samples,
          .strength = strength,
          .similarity = strength / std::sqrt(cross_energy)};
}

std::array<FineTimer::Match, 2> FineTimer::two_peaks(dsp::ByteSpectrum product,
                                                     double reach_samples, double apart_samples,
                                                     float least_strength) {
  const Correlation correlation = correlate([=](int k) { return product[k]; });
  const float highest = dsp::highest(kPoints, [all = correlation.data()](int k) { return all[k]; });
  if (highest * kPoints / 2 < least_strength) return {};
  const int reach = points_in(reach_samples);
  const Match best = peak(correlation, -reach, reach);
  const Match before = peak(correlation, -reach, points_in(best.shift_samples - apart_samples) - 2);
  const Match after = peak(correlation, points_in(best.shift_samples + apart_samples) + 2, reach);
  return {best, before.strength > after.strength ? before : after};
}

int FineTimer::points_in(double samples) const {
  return static_cast<int>(samples * kPoints / (2.0 * hop_));
}

FineTimer::Match FineTimer::peak(const Correlation& correlation, int first, int last) const {
  if (first > last) return {};
  const auto at = [&](int point) { return correlation[(point + kPoints) & (kPoints - 1)]; };
  const auto in_range = [=, all = correlation.data()](int k) {
    const float value = all[k];
    return ((k - first) & (kPoints - 1)) <= last - first ? value
                                                         : std::numeric_limits<float>::lowest();
  };
  const float highest = dsp::highest(kPoints, in_range);
  // Of equal points, the one with no shift wins.
  int best = std::clamp(0, first, last);
  if (at(best) < highest) {
    best = first + static_cast<int>(dsp::highest(kPoints, [=](int k) {
             return static_cast<float>(in_range(k) == highest ? (k - first) & (kPoints - 1) : 0);
           }));
  }
  const double point = best + vertex(at(best - 1), highest, at(best + 1));
  return {.shift_samples = point * 2.0 * hop_ / kPoints, .strength = highest * kPoints / 2};
}

FineTimer::Match FineTimer::match_near(const Fingerprint& print, const CrossSpectra& cross,
                                       int lag) {
  Match best;
  for (const int tried : {lag - 1, lag, lag + 1}) {
    const Match near = match(print, cross, tried - print.peak_lag(), 0.6 * hop_);
    if (near.strength > best.strength) best = near;
  }
  return best;
}

double FineTimer::arrival_in(const Correlation& correlation, int lag,
                             double removed_samples) const {
  const float peak = place_of_largest(correlation.data(), kPoints);
  const double frame = 2.0 * hop_;
  const double within = peak * frame / kPoints;
  return lag * hop_ + std::remainder(within + removed_samples, frame);
}

}  // namespace echocancel::align
