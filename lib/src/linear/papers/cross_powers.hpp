#pragma once

#include "dsp/buffers/sample_history.hpp"
#include "dsp/transforms/fft.hpp"

namespace echocancel::linear {

/// The cross-powers P of Schobben and Sommen (1999), section 4, steps 1 and 2, and what the blocks
/// of their inverse hold. Its channels are the references and then the microphones.
class CrossPowers {
 public:
  CrossPowers(int references, int mics, int block_samples);

  void clear() { powers_.clear(); }

  /// Adds a block of each channel, under a Hann window. The paper's bare blocks would leak
  /// speech's strong bins over the others.
  void add(const dsp::SampleHistory& references, const dsp::SampleHistory& mics, float kept);

  /// Eliminates the references from P, for the two below.
  void solve();

  /// The H for which equation 6 reads Ẅ = -ẆH.
  [[nodiscard]] dsp::ConstSpectrum echo_path(int mic, int reference) const {
    return solved_[at(reference, references_ + mic)];
  }
  /// Of the microphones without their echo, the first one conjugated. It is the inverse of Ṗ.
  [[nodiscard]] dsp::ConstSpectrum residual(int first_mic, int second_mic) const {
    return solved_[at(references_ + first_mic, references_ + second_mic)];
  }

  [[nodiscard]] int references() const { return references_; }
  [[nodiscard]] int block_samples() const { return static_cast<int>(window_.size()); }
  [[nodiscard]] int bins() const { return block_samples() / 2 + 1; }

 private:
  [[nodiscard]] int at(int row, int column) const { return row * spectra_.rows() + column; }
  [[nodiscard]] float mean_power(int first_channel, int last_channel) const;
  void eliminate(int pivot, float loading);

  int references_;
  dsp::Fft fft_;
  dsp::Floats window_;
  dsp::Floats block_;
  dsp::Spectra spectra_;
  dsp::Spectra powers_;
  dsp::Spectra solved_;
};

}  // namespace echocancel::linear
