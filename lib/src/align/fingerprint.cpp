#include "align/fingerprint.hpp"

#include <cmath>

#include "dsp/ring.hpp"

namespace echocancel::align {
namespace {

/// Points over a frame's length. The voice band is oversampled four times, to suit a parabola.
constexpr int kPoints = 512;

/// Where the parabola through three equally spaced values peaks, from the middle one.
double vertex(float before, float middle, float after) {
  const float curvature = before - 2 * middle + after;
  return curvature < 0 ? dsp::clamp(0.5F * (before - after) / curvature, -1, 1) : 0;
}

}  // namespace

void Fingerprint::take(const CrossSpectra& cross, int peak_lag) {
  first_lag_ = peak_lag - 1;
  for (int i = 0; i < kLags; ++i) dsp::copy(cross.at(first_lag_ + i), spectra_[i], dsp::kVoiceBins);
}

FineTimer::FineTimer(const dsp::FrameFormat& format)
    : hop_(format.hop), fft_(kPoints), product_(1, kPoints / 2 + 1), correlation_(kPoints) {}

FineTimer::Match FineTimer::match(const Fingerprint& print, const CrossSpectra& cross, int lags,
                                  double reach_samples) {
  const dsp::Spectrum product = product_[0].from(dsp::kFirstVoiceBin);
  dsp::clear(product, dsp::kVoiceBins);
  float print_energy = dsp::kTinyPower;
  float cross_energy = dsp::kTinyPower;
  for (int i = 0; i < Fingerprint::kLags; ++i) {
    const dsp::ConstSpectrum then = print.spectra()[i];
    const dsp::ConstSpectrum now = cross.at(print.first_lag() + lags + i);
    dsp::for_each(dsp::kVoiceBins, [=](int k) { product.add(k, now[k] * conj(then[k])); });
    print_energy += dsp::energy(then, dsp::kVoiceBins);
    cross_energy += dsp::energy(now, dsp::kVoiceBins);
  }
  fft_.inverse(product_[0], correlation_.data());

  const auto at = [&](int point) { return correlation_[dsp::slot(point, kPoints)]; };
  const double samples_per_point = 2.0 * hop_ / kPoints;
  const int reach = static_cast<int>(reach_samples / samples_per_point);
  int best = 0;
  for (int point = -reach; point <= reach; ++point) {
    if (at(point) > at(best)) best = point;
  }
  const double point = best + vertex(at(best - 1), at(best), at(best + 1));
  const float strength = at(best) * kPoints / 2;
  return {.shift_samples = lags * hop_ + point * samples_per_point,
          .strength = strength,
          .similarity = strength / (std::sqrt(print_energy) * std::sqrt(cross_energy))};
}

double FineTimer::arrival_samples(const CrossSpectra& cross, int lag, double removed_samples) {
  dsp::copy(cross.at(lag), product_[0].from(dsp::kFirstVoiceBin), dsp::kVoiceBins);
  fft_.inverse(product_[0], correlation_.data());
  const auto peak = std::ranges::max_element(correlation_, {}, [](float x) { return std::abs(x); });
  const double frame = 2.0 * hop_;
  const double within = static_cast<double>(peak - correlation_.begin()) * frame / kPoints;
  return lag * hop_ + std::remainder(within + removed_samples, frame);
}

}  // namespace echocancel::align
