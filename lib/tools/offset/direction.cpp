#include "tools/offset/direction.hpp"

#include <gst/fft/gstfftf32.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>

#include "tools/piece.hpp"

namespace echocancel::tool {
namespace {

constexpr int kBlocks = 16;
constexpr double kPhaseBandHz = 4000;
/// The ringing that is compared, from so long after the strongest arrival.
constexpr double kRingFromMs = 4;
constexpr double kRingToMs = 60;
constexpr double kClearRatio = 2;

}  // namespace

bool echo_runs_backwards(Reader& mic, Reader& reference, const Offsets& offsets) {
  const int rate_hz = mic.rate_hz();
  const double start_s = std::max(offsets.found_at_s, offsets.delay_s);
  mic.skip(std::llround(start_s * rate_hz));
  reference.skip(std::llround((start_s - offsets.delay_s) * rate_hz));

  const int size = static_cast<int>(std::bit_ceil(static_cast<unsigned>(rate_hz / 2)));
  const gst::Handle<GstFFTF32, gst_fft_f32_free> forward(gst_fft_f32_new(size, FALSE));
  std::vector<float> block(size);
  std::vector<GstFFTF32Complex> bins(size / 2 + 1);
  const auto next_spectrum = [&](Reader& reader) {
    std::vector<float> values(block.size() * reader.channels());
    reader.read(values);
    for (int i = 0; i < size; ++i) block[i] = usable(values[i * reader.channels()]);
    gst_fft_f32_window(forward.get(), block.data(), GST_FFT_WINDOW_HANN);
    gst_fft_f32_fft(forward.get(), block.data(), bins.data());
    return bins;
  };
  std::vector<std::complex<double>> cross(bins.size());
  for (int count = 0; count < kBlocks; ++count) {
    const auto heard = next_spectrum(mic);
    const auto played = next_spectrum(reference);
    for (std::size_t k = 0; k < cross.size(); ++k) {
      cross[k] += std::complex<double>(heard[k].r, heard[k].i) *
                  std::complex<double>(played[k].r, -played[k].i);
    }
  }

  // The phase transform (Knapp and Carter 1976) treats both signals alike.
  for (std::size_t k = 0; k < cross.size(); ++k) {
    const bool in_band = static_cast<double>(k) * rate_hz / size < kPhaseBandHz;
    const std::complex<double> phase = in_band ? cross[k] / (std::abs(cross[k]) + 1e-20) : 0;
    bins[k] = {static_cast<float>(phase.real()), static_cast<float>(phase.imag())};
  }
  const gst::Handle<GstFFTF32, gst_fft_f32_free> inverse(gst_fft_f32_new(size, TRUE));
  gst_fft_f32_inverse_fft(inverse.get(), bins.data(), block.data());
  const auto peak =
      std::ranges::max_element(block, {}, [](float x) { return std::abs(x); }) - block.begin();
  const auto ringing = [&](int direction) {
    double energy = 0;
    for (auto lag = std::lround(kRingFromMs * rate_hz / 1000); lag < kRingToMs * rate_hz / 1000;
         ++lag) {
      energy += std::pow(block[(peak + size + direction * lag) % size], 2);
    }
    return energy;
  };
  return ringing(-1) > kClearRatio * ringing(1);
}

}  // namespace echocancel::tool
