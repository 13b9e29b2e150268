#pragma once

#include "dsp/signal/onset_watch.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"
#include "suppress/features.hpp"
#include "suppress/network.hpp"

namespace echocancel::suppress {

/// Noise suppression. The network hears the frame a second time, as the Suppressor has left it and
/// with no reference. A gain found beside the echo's would lower the noise, and lay bare the traces
/// of echo that it had masked. Here those traces are part of the noise, and go with it.
class Denoiser {
 public:
  explicit Denoiser(const Config& config);

  /// Adds the noise to `removed`.
  void process(NoiseSuppressionLevel level, const dsp::Frames& mic, dsp::Spectra& removed);

 private:
  struct Group {
    FeatureExtractor features;
    dsp::OnsetWatch onsets{};
    Network network{};
  };

  dsp::FrameFormat format_;
  int mics_per_group_;
  dsp::Buffer<Group> groups_;
  /// One group's frames, without their echo.
  dsp::Spectra left_;
};

}  // namespace echocancel::suppress
