#pragma once

#include <memory>

#include "dsp/buffers/rows.hpp"
#include "dsp/signal/offset.hpp"
#include "dsp/transforms/fft.hpp"

namespace echocancel::dsp {

/// Half-overlapped frames under a sine window, for analysis and synthesis alike.
class Stft {
 public:
  explicit Stft(int hop);

  /// `frame` holds two hops.
  void analyse(const float* frame, Spectrum spectrum);

  /// Completes the frame's older hop in `out`. `overlap` carries the newer one to the next call.
  void synthesise(ConstSpectrum spectrum, float* overlap, float* out);

 private:
  struct Window {
    explicit Window(int size);
    Floats values;
  };

  int hop_;
  Fft fft_;
  std::shared_ptr<const Window> window_;
  /// Only for frames that are too long for the stack.
  Floats windowed_;
};

/// The last two hops of each channel, with their spectrum.
class Frames {
 public:
  Frames(int channels, int hop)
      : hop_(hop),
        samples_(channels, 2 * hop + kLanes),
        spectra_(channels, hop + 1),
        dc_blockers_(channels),
        newest_powers_(channels) {}

  /// Ages a channel's samples by a hop, and returns the place for its new ones.
  float* advance(int channel) {
    float* frame = samples_[channel];
    std::copy_n(frame + hop_, hop_, frame);
    return frame + hop_;
  }

  /// Makes the next advance() repeat the last.
  void retract(int channel) { std::copy_n(samples_[channel], hop_, samples_[channel] + hop_); }

  /// Adds a channel of frames that have been analysed.
  void add(int channel, float gain, const Frames& other) {
    for_each(2 * hop_, [=, x = other.samples(channel), sum = samples_[channel]](int i) {
      sum[i] += gain * x[i];
    });
    for_each(spectra_.stride(), [=, x = other.spectrum(channel), sum = spectra_[channel]](int k) {
      sum.add(k, gain * x[k]);
    });
    newest_powers_[channel] = measure_newest_power(channel);
  }

  /// Makes a channel the same as one of `other`'s, which has been analysed.
  void copy(int channel, const Frames& other, int other_channel) {
    std::copy_n(other.samples(other_channel), 2 * hop_, samples_[channel]);
    dsp::copy(other.spectrum(other_channel), spectra_[channel], spectra_.stride());
    newest_powers_[channel] = other.newest_power(other_channel);
  }

  void analyse(Stft& stft, int channel) {
    stft.analyse(samples_[channel], spectra_[channel]);
    newest_powers_[channel] = measure_newest_power(channel);
  }

  void expect_settling_offsets() {
    for (DcBlocker& blocker : dc_blockers_) blocker.expect_settling();
  }

  /// Takes the offset out of a channel's new samples, then analyses them.
  void block_dc_and_analyse(Stft& stft, int channel) {
    dc_blockers_[channel].process(samples_[channel] + hop_, hop_);
    analyse(stft, channel);
  }

  void clear() {
    samples_.fill(0);
    spectra_.clear();
  }

  void clear(int channel) {
    std::fill_n(samples_[channel], samples_.stride(), 0.0F);
    dsp::clear(spectra_[channel], spectra_.stride());
  }

  void mute(int channel) {
    clear(channel);
    newest_powers_[channel] = 0;
  }

  [[nodiscard]] const Spectra& spectra() const { return spectra_; }
  [[nodiscard]] int channels() const { return samples_.rows(); }
  [[nodiscard]] const float* samples(int channel) const { return samples_[channel]; }
  /// Followed by zeros up to a multiple of kLanes.
  [[nodiscard]] const float* newest_hop(int channel) const { return samples_[channel] + hop_; }
  [[nodiscard]] float measure_newest_power(int channel) const {
    return energy(newest_hop(channel), padded(hop_)) / static_cast<float>(hop_);
  }
  /// As of the last analysis.
  [[nodiscard]] float newest_power(int channel) const { return newest_powers_[channel]; }
  [[nodiscard]] ConstSpectrum spectrum(int channel) const { return spectra_[channel]; }
  Spectrum spectrum(int channel) { return spectra_[channel]; }

 private:
  int hop_;
  Rows samples_;
  Spectra spectra_;
  Buffer<DcBlocker> dc_blockers_;
  Buffer<float> newest_powers_;
};

}  // namespace echocancel::dsp
