#include "tools/offset/sketch.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "session/timing.hpp"
#include "tools/piece.hpp"

namespace echocancel::tool {
namespace {

constexpr double kLowestHz = 250;
constexpr double kHighestHz = 3800;
/// What lies this far under a band's mean power is taken for a pause.
constexpr float kPauseShare = 0.01F;
constexpr float kSilentPower = 1e-10F;
constexpr float kMeanRate = 0.01F;
/// In nepers of power. A room slows every fall, so rises count for more.
constexpr float kMostRise = 2.5F;
constexpr float kMostFall = 1;
/// Any two voices rise in all bands at once, so that part says less than the rest.
constexpr float kCommonShareRemoved = 0.7F;
constexpr float kStepsPerNeper = 30;

}  // namespace

Sketch::Sketch(Reader& reader)
    : reader_(reader),
      window_(2 * reader.rate_hz() / kFramesPerSecond),
      fft_size_(2 * gst_fft_next_fast_length(static_cast<int>(window_.size() + 1) / 2)),
      fft_(gst_fft_f32_new(fft_size_, FALSE)),
      samples_(window_.size() * reader.channels()) {
  const auto length = static_cast<double>(window_.size());
  for (double i = 0.5; float& weight : window_) {
    weight = static_cast<float>(std::pow(std::sin(std::numbers::pi * i++ / length), 2) / length);
  }
  for (double band = 0; int& bin : edge_bins_) {
    const double hz = kLowestHz * std::pow(kHighestHz / kLowestHz, band++ / kBands);
    bin = bin_at(hz);
  }
  for (int i = 0; i < kPhaseBins; ++i) phase_bins_[i] = bin_at(phase_bin_hz(i));
}

int Sketch::bin_at(double frequency_hz) const {
  return static_cast<int>(std::lround(frequency_hz * fft_size_ / reader_.rate_hz()));
}

void Sketch::read_until(std::int64_t end_frame) {
  while (end() < end_frame) {
    const std::int64_t hop = session::rescale(end() + 1, kFramesPerSecond, reader_.rate_hz()) -
                             session::rescale(end(), kFramesPerSecond, reader_.rate_hz());
    const std::int64_t values = hop * reader_.channels();
    std::shift_left(samples_.begin(), samples_.end(), values);
    if (reader_.read(std::span(samples_).last(values)) == 0) return;
    frames_.push_back(measure());
  }
}

void Sketch::forget_before(std::int64_t frame) {
  for (; begin_ < frame && !frames_.empty(); ++begin_) frames_.pop_front();
}

std::vector<Phases> Sketch::phases(FrameRange range) const {
  std::vector<Phases> phases(range.end - range.begin);
  for (std::int64_t frame = range.begin; frame < range.end; ++frame) {
    if (holds(frame)) phases[frame - range.begin] = frames_[frame - begin_].phases;
  }
  return phases;
}

Sketch::Frame Sketch::measure() {
  Powers powers{};
  std::array<std::complex<float>, kPhaseBins> spectrum{};
  std::vector<float> frame(fft_size_);
  std::vector<GstFFTF32Complex> bins(fft_size_ / 2 + 1);
  for (int channel = 0; channel < reader_.channels(); ++channel) {
    for (std::size_t i = 0; i < window_.size(); ++i) {
      frame[i] = window_[i] * usable(samples_[i * reader_.channels() + channel]);
    }
    gst_fft_f32_fft(fft_.get(), frame.data(), bins.data());
    for (int band = 0; band < kBands; ++band) {
      for (int k = edge_bins_[band]; k < edge_bins_[band + 1]; ++k) {
        powers[band] += bins[k].r * bins[k].r + bins[k].i * bins[k].i;
      }
    }
    for (int i = 0; i < kPhaseBins; ++i) {
      spectrum[i] += std::complex(bins[phase_bins_[i]].r, bins[phase_bins_[i]].i);
    }
  }
  return {compare_with_last(powers), phase_coder_.encode(spectrum)};
}

Sketch::Onsets Sketch::compare_with_last(const Powers& powers) {
  Powers rises{};
  for (int band = 0; band < kBands; ++band) {
    mean_[band] += kMeanRate * (powers[band] - mean_[band]);
    const float floor = kPauseShare * mean_[band] + kSilentPower;
    rises[band] =
        std::clamp(std::log((powers[band] + floor) / (last_[band] + floor)), -kMostFall, kMostRise);
  }
  last_ = powers;
  const float common = kCommonShareRemoved * std::reduce(rises.begin(), rises.end()) / kBands;
  Onsets onsets;
  std::ranges::transform(rises, onsets.begin(), [=](float rise) {
    return static_cast<std::int8_t>(std::lround(kStepsPerNeper * (rise - common)));
  });
  return onsets;
}

}  // namespace echocancel::tool
