#pragma once

#include "chain/resumption.hpp"
#include "dsp/exchange/echo_belief.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "dsp/signal/onset_watch.hpp"

namespace echocancel {

/// The one owner of what is known of the echo: whether there is one, whether its delay is known,
/// how loud it is, and how far the filter can be relied on. Pauses in the reference and a muted
/// microphone are no evidence, so they change nothing.
class EchoState {
 public:
  explicit EchoState(const dsp::FrameFormat& format) : format_(format) {}

  // For each frame, in this order.
  void listen(const dsp::Frames& mic);
  void weigh(const dsp::DelayEvidence& delay);
  void weigh(const dsp::FilterEvidence& filter, const dsp::FrameEnergies& energies,
             float reference_energy);

  [[nodiscard]] const dsp::EchoBelief& belief() const { return belief_; }

  /// True now and then while the filter cancels well.
  [[nodiscard]] bool path_worth_remembering() const { return worth_remembering_; }

  void describe(Stats& stats) const;

 private:
  void confirm();
  void add_doubt(float doubt);

  dsp::FrameFormat format_;
  dsp::EchoBelief belief_;
  Resumption resumption_;
  bool worth_remembering_ = false;
  /// Frames of good cancelling since the path was last remembered, by weight.
  float good_weight_ = 0;
  /// Since the echo was last absent. A talker hides how well the filter does, and changes nothing.
  float best_confidence_ = 0;
  /// Frames for which a sign of an echo still counts.
  int suspicion_hops_ = 0;
  double unconfirmed_seconds_ = 0;
  dsp::OnsetWatch onsets_;
  /// The running mean of FilterEvidence's.
  float first_level_ = 0;
  // Running means of energies.
  float mic_ = 0;
  float error_ = 0;
  float estimate_ = 0;
  float reference_ = 0;
};

}  // namespace echocancel
