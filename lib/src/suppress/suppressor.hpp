#pragma once

#include <vector>

#include "dsp/reference_view.hpp"
#include "echocancel/config.hpp"
#include "suppress/comfort_noise.hpp"
#include "suppress/features.hpp"
#include "suppress/first_word.hpp"
#include "suppress/network.hpp"

namespace echocancel::suppress {

/// The last stage. It turns the network's gains into what the config asks for: less echo, less
/// noise, and word of the talker.
class Suppressor {
 public:
  explicit Suppressor(const Config& config);

  /// `removed` comes as the linear stage's echo estimate, and gains all else that has to go.
  void process(const Config& config, const dsp::Frames& mic, const dsp::ReferenceView& reference,
               dsp::Spectra& removed);

  [[nodiscard]] bool voice_detected() const { return voice_hops_left_ > 0; }

 private:
  struct Channel {
    FeatureExtractor features;
    Network network;
    ComfortNoise comfort_noise;
  };

  void widen(const BinValues& gain, dsp::Floats& wide) const;
  void choose_gains(const Config& config);
  void detect_voice(float probability);

  dsp::FrameFormat format_;
  std::vector<Channel> channels_;
  /// How much echo suppression applies, from 0 to 1. It fades out where no echo is possible.
  float engaged_ = 0;
  FirstWord first_word_;
  int voice_hops_left_ = 0;
  int likely_voice_hops_ = 0;
  int idle_hops_ = 0;
  /// The network's two gains, and what the config makes of them: for echo, and for noise too.
  dsp::Floats without_echo_;
  dsp::Floats talker_only_;
  dsp::Floats echo_gain_;
  dsp::Floats whole_gain_;
  dsp::Spectra error_;
};

}  // namespace echocancel::suppress
