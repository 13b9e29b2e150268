#pragma once

#include <memory>

#include "dsp/transforms/convolver.hpp"
#include "linear/filter.hpp"
#include "linear/papers/cross_powers.hpp"

namespace echocancel::linear {

/// Where steps 5 and 6 may depart from the paper. tests/papers measures each choice.
struct CoblissSteps {
  /// Step 5 as printed divides by the 2-norm of Ẇ and Ẅ side by side. Else it takes Ẇ's Frobenius
  /// norm, which does not depend on the level of the reference.
  bool joint_two_norm = false;
  /// Decorrelation leaves a rotation of the outputs open, and they would wander along it. So each
  /// update pulls the filters this far towards no separation.
  float leak_share = 0.01F;
};

std::unique_ptr<Filter> make_ecobliss_with(const Config& config, CoblissSteps steps);

/// The separating filters Ẇ of Schobben and Sommen (1999), section 4, steps 4 to 6. They are short,
/// so they have fewer bins than the cross-powers.
class Cobliss {
 public:
  /// For the bins, a block is so many hops long.
  static constexpr int kBlockHops = 8;

  Cobliss(int mics, int hop, int taps, CoblissSteps steps = {});

  /// Back to no separation.
  void reset();

  /// Steps 4 and 5 for one of `parts` parts of the bins.
  void decorrelate(const CrossPowers& powers, int part, int parts);

  /// Step 6, once all parts are done.
  void constrain();

  /// Sets the filters that take each microphone's own talker, at the level and colour with which
  /// that microphone hears them. `convolver` has partitions() partitions.
  void restore_scale_into(dsp::Convolver& convolver);

  [[nodiscard]] int partitions() const { return (2 * taps_ + hop_ - 1) / hop_; }
  [[nodiscard]] dsp::ConstSpectrum weights(int output, int input) const {
    return weights_[output * mics_ + input];
  }

 private:
  [[nodiscard]] int bins() const { return static_cast<int>(response_.size()) / 2 + 1; }

  CoblissSteps steps_;
  int mics_;
  int hop_;
  int taps_;
  dsp::Fft fft_;
  dsp::Floats response_;
  dsp::Spectra weights_;
  dsp::Spectra restored_;
};

}  // namespace echocancel::linear
