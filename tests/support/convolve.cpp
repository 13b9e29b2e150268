#include "support/convolve.hpp"

#include <kiss_fftr.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <numbers>

namespace echocancel::test {
namespace {

using Spectrum = std::vector<kiss_fft_cpx>;
using Plan = std::unique_ptr<kiss_fftr_state, decltype(&std::free)>;

Spectrum padded_transform(const Plan& plan, SignalView signal, std::size_t fft_size) {
  Signal padded(signal.begin(), signal.end());
  padded.resize(fft_size);
  Spectrum spectrum(fft_size / 2 + 1);
  kiss_fftr(plan.get(), padded.data(), spectrum.data());
  return spectrum;
}

}  // namespace

Signal convolve(SignalView signal, SignalView response) {
  const std::size_t fft_size = std::bit_ceil(3 * response.size() + 256);
  const std::size_t block_samples = fft_size - response.size();
  const Plan forward(kiss_fftr_alloc(fft_size, 0, nullptr, nullptr), &std::free);
  const Plan inverse(kiss_fftr_alloc(fft_size, 1, nullptr, nullptr), &std::free);
  const Spectrum gains = padded_transform(forward, response, fft_size);

  Signal result(signal.size());
  Signal block(fft_size);
  for (std::size_t start = 0; start < signal.size(); start += block_samples) {
    const std::size_t left = signal.size() - start;
    Spectrum bins =
        padded_transform(forward, signal.subspan(start, std::min(block_samples, left)), fft_size);
    for (std::size_t k = 0; k < bins.size(); ++k) {
      bins[k] = {bins[k].r * gains[k].r - bins[k].i * gains[k].i,
                 bins[k].r * gains[k].i + bins[k].i * gains[k].r};
    }
    kiss_fftri(inverse.get(), bins.data(), block.data());
    for (std::size_t n = 0; n < std::min(fft_size, left); ++n) {
      result[start + n] += block[n] / fft_size;
    }
  }
  return result;
}

Signal band_pass(SignalView signal, int rate_hz, double low_hz, double high_hz) {
  using std::numbers::pi;
  const int half_taps = rate_hz / 100;
  Signal response(2 * half_taps + 1);
  for (int n = -half_taps; n <= half_taps; ++n) {
    const auto low_pass = [&](double edge_hz) {
      return n == 0 ? 2 * edge_hz / rate_hz : std::sin(2 * pi * edge_hz * n / rate_hz) / (pi * n);
    };
    const double hann = 0.5 + 0.5 * std::cos(pi * n / half_taps);
    response[n + half_taps] = hann * (low_pass(high_hz) - low_pass(low_hz));
  }
  Signal padded(signal.begin(), signal.end());
  padded.resize(signal.size() + half_taps);
  const Signal late = convolve(padded, response);
  return {late.begin() + half_taps, late.end()};
}

}  // namespace echocancel::test
