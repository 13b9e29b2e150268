#pragma once

#include "suppress/suppressor.hpp"

namespace echocancel::suppress {

/// Noise suppression. The network hears the frame a second time, with weights that were trained on
/// the Suppressor's results. A gain found beside the echo's would lower the noise, and lay bare the
/// traces of echo that it had masked. Here those traces are part of the noise, and go with it.
class Denoiser {
 public:
  explicit Denoiser(const Config& config);

  /// Comes before the Suppressor, with the linear stage's estimate.
  void note_echo(const Config& config, const dsp::Spectra& echo);
  /// Comes after it, and adds the noise to `removed`.
  void process(const Config& config, const dsp::Frames& mic, const Suppressor& suppressor,
               dsp::Spectra& removed);

  /// The most that it may leave of a bin. It can give back half of the dB that the Suppressor took,
  /// since a talker who is dented cannot be told from noise.
  static float most_gain(float echo_gain) { return std::sqrt(echo_gain); }

 private:
  struct Group {
    FeatureExtractor features;
    Network network{};
  };

  dsp::FrameFormat format_;
  int mics_per_group_;
  dsp::Buffer<Group> groups_;
  dsp::Spectra echo_;
  /// What that leaves of one group's frames.
  dsp::Spectra errors_;
};

}  // namespace echocancel::suppress
