#pragma once

#include "dsp/buffers/rows.hpp"
#include "separate/mic_health.hpp"

namespace echocancel::separate {

/// In each bin, weighs the microphones for the least of all that is not the talker. It is the MVDR
/// beamformer that needs no direction: w ∝ N⁻¹Su, where S is the talker's covariance, N that of the
/// rest, and u picks the base microphone. The scale keeps the power with which that hears the
/// talker.
class Mvdr {
 public:
  Mvdr(int mics, int bins);

  /// Takes the microphones for the next frame. If one is back, all is learnt anew, since what is
  /// known of it is from when it was faulty.
  void use(const MicSet& set);

  /// Writes a row for each microphone, to multiply its spectrum by. `needs` get a value for each
  /// bin, from 1 in noise to 0 in a quiet room, where the weights pick the base alone.
  void solve(dsp::Spectra& weights, float* needs) const;

  /// Shares a frame out between the two covariances.
  void learn(const dsp::Spectra& frame, const float* talker_gains);

 private:
  struct Sums {
    Sums(int mics, int bins);

    /// The lower triangle of a covariance, times `weights`.
    dsp::Spectra products;
    dsp::Floats weights;
  };

  int mics_;
  MicSet set_;
  Sums talker_;
  Sums rest_;
};

}  // namespace echocancel::separate
