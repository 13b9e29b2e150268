#pragma once

#include <Eigen/Core>
#include <vector>

#include "dsp/buffers/rows.hpp"

namespace echocancel::separate {

/// Online independent vector analysis by auxiliary functions, which Na et al. (2021), section 4.2,
/// put after their canceller. Each talker is a Gaussian whose power changes from frame to frame.
class AuxIva {
 public:
  /// Fewer channels are padded with the identity, so that Eigen's closed forms serve them all.
  /// Doubles, since GCC miscompiles Eigen 3.4's packets of complex floats.
  using Matrix = Eigen::Matrix4cd;

  AuxIva(int channels, int bins);

  /// `kept` is the share of the past kept for this frame.
  void learn(const dsp::Spectra& frame, float kept, int iterations);

  /// Leaves in each channel what is not its own talker. That talker keeps the level and the colour
  /// with which this microphone hears them.
  void keep_crosstalk(dsp::Spectra& frame) const;

  [[nodiscard]] const Matrix& demixing(int bin) const { return demixing_[bin]; }

 private:
  [[nodiscard]] int bins() const { return static_cast<int>(demixing_.size()); }
  [[nodiscard]] Eigen::Vector4cd in_bin(const dsp::Spectra& frame, int bin) const;
  [[nodiscard]] Eigen::Array4d talker_weights(const dsp::Spectra& frame) const;
  void project(int bin, int talker, Matrix covariance);
  void hold_scale();

  int channels_;
  std::vector<Matrix> demixing_;
  /// For each bin and talker, the microphones' covariance, weighted against that talker's frames.
  std::vector<Matrix> covariances_;
  float early_loading_;
};

}  // namespace echocancel::separate
