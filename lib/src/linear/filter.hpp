#pragma once

#include <utility>

#include "dsp/buffers/rows.hpp"
#include "dsp/exchange/echo_belief.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/exchange/realignment.hpp"
#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"

namespace echocancel::linear {

/// The hops of reference that a filter spans: the tail, and room for what rings before its peak.
inline int tail_hops(const Config& config) {
  return dsp::FrameFormat(config.sample_rate_hz).hops_in(config.tail_length_ms) + 4;
}

/// The echo in each microphone that a filter expects before it has heard the frame.
struct Prediction {
  /// Null if it has none.
  const dsp::Frames* echo = nullptr;
  float gain = 0;
};

/// One algorithm of the linear stage.
class Filter {
 public:
  Filter() = default;
  Filter(const Filter&) = delete;
  Filter& operator=(const Filter&) = delete;
  virtual ~Filter() = default;

  virtual void push_reference(const dsp::Frames& reference) = 0;

  /// May come between push_reference() and estimate_echo(). It asks of `mic` only what is muted.
  virtual Prediction predict(const dsp::Frames& /*mic*/) { return {}; }

  /// Learns from this frame, and writes the spectrum of the echo in each microphone. An algorithm
  /// with a delay writes that of the frame so many hops before.
  virtual void estimate_echo(const dsp::Frames& mic, dsp::Spectra& echo) = 0;

  /// Comes before each frame. If the reference has moved, its past is then pushed again.
  virtual void realign(const dsp::Realignment& /*realignment*/) {}

  /// Comes before each frame too.
  virtual void take_belief(const dsp::EchoBelief& /*belief*/) {}

  /// After estimate_echo().
  [[nodiscard]] virtual dsp::FilterEvidence evidence(int /*mic*/) const { return {}; }

  /// Keeps its weights under this number, for a Realignment to recall.
  virtual void remember(int /*path*/) {}

  /// Takes over all that `other` has kept so. It was made from a config that keeps this filter.
  virtual void copy_remembered(const Filter& /*other*/) {}

  virtual void set_forgetting_factor(double share_per_10ms) = 0;

  /// Whether it has thrown away what it had learnt, since it was last asked.
  bool take_restart() { return std::exchange(restarted_, false); }

 protected:
  void report_restart() { restarted_ = true; }

 private:
  bool restarted_ = false;
};

}  // namespace echocancel::linear
