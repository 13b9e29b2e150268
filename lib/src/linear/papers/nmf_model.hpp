#pragma once

#include <vector>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "echocancel/config.hpp"

namespace echocancel::linear {

/// Frames of 60 ms, the nearest to the paper's 64.
inline constexpr int kNmfStepHops = 3;

/// The shipped near-end bases at one rate, each summing to 1. They end at 8 kHz, and so do all the
/// magnitudes that NmfModel takes.
dsp::Rows nmf_near_bases(const dsp::FrameFormat& format, int count);

/// Explains one frame's magnitudes as a sum of near-end and far-end bases: Agrawal and Shandilya
/// (2018), Algorithm 1, step 4.
class NmfModel {
 public:
  NmfModel(const Config& config, dsp::Rows near_bases, int far_bases);

  /// Each far-end basis is one of `far`'s rows times `colour`.
  void fit(const float* magnitudes, const dsp::Rows& far, const float* colour);

  /// The two parts of the fit. After an unrestricted update they add up to the magnitudes.
  [[nodiscard]] const float* near_part() const { return parts_[0]; }
  [[nodiscard]] const float* far_part() const { return parts_[1]; }
  /// The far end's part before the bases were updated.
  [[nodiscard]] const float* restricted_far_part() const { return restricted_far_part_.data(); }
  [[nodiscard]] int stride() const { return bases_.stride(); }

 private:
  bool start(const dsp::Rows& far, const float* colour);
  void rebuild(const float* magnitudes);
  void update_gains();
  void update_bases();

  int restricted_iterations_;
  int unrestricted_iterations_;
  float regularisation_;
  dsp::Rows near_bases_;
  dsp::Rows bases_;
  std::vector<float> basis_sums_;
  std::vector<float> gains_;
  dsp::Rows parts_;
  dsp::Floats restricted_far_part_;
  /// The magnitudes over their fit.
  dsp::Floats ratio_;
};

}  // namespace echocancel::linear
