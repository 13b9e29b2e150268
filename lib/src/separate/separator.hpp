#pragma once

#include <memory>
#include <span>

#include "dsp/exchange/echo_belief.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"

namespace echocancel::separate {

/// The third stage. It mixes the microphones into the output's channels, so that each holds more of
/// one talker and less of all else.
class Separator {
 public:
  /// For each channel of the output.
  struct Separated {
    /// The spectra are the mixture's, and the samples still those of mic_of().
    const dsp::Frames& frames;
    std::span<const dsp::FilterEvidence> filter;
    /// How many times the mixture lowers the power of all but the talker, if that is known.
    float array_gain = 1;
  };

  Separator() = default;
  Separator(const Separator&) = delete;
  Separator& operator=(const Separator&) = delete;
  virtual ~Separator() = default;

  /// What the linear stage is to hear of the next frame.
  virtual const dsp::Frames& for_filters(const dsp::Frames& mic) { return mic; }

  /// Gives the frame from delay_hops() ago, and replaces the first rows of `echo` by that frame's.
  virtual Separated process(const Config& config, const dsp::Frames& mic,
                            std::span<const dsp::FilterEvidence> filter, dsp::Spectra& echo) = 0;

  /// Comes next, for each channel. `talker_gains` are from 0 to 1, and would keep only the talker
  /// in each bin of that frame less its echo.
  virtual void learn(int channel, const float* talker_gains, float voice_probability) = 0;

  /// The microphone at whose level and time a channel holds its talker.
  [[nodiscard]] virtual int mic_of(int channel) const { return channel; }
  /// As in Stats.
  [[nodiscard]] virtual int talker_channel() const { return -1; }
};

/// Null if the config has nothing to separate.
std::unique_ptr<Separator> make_separator(const Config& config);

int delay_hops(const Config& config);

}  // namespace echocancel::separate
