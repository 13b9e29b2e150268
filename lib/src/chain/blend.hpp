#pragma once

#include <span>
#include <vector>

#include "chain/lane.hpp"
#include "suppress/suppressor.hpp"

namespace echocancel {

/// What several lanes know of a frame, put as one lane would know it of the sum of their echoes.
class Blend {
 public:
  Blend(const dsp::FrameFormat& format, int mics);

  void clear();
  /// Takes a lane that has just estimated `echo`.
  void add(const Lane& lane, const dsp::Spectra& echo);
  /// After all `lanes` have been added. `lead` is the one that matters most.
  void finish(std::span<Lane* const> lanes, const Lane& lead);

  [[nodiscard]] suppress::Context context() const { return {reference_, belief_, evidence_}; }

 private:
  dsp::FrameFormat format_;
  dsp::Frames aligned_;
  dsp::Floats held_power_;
  dsp::Spectra prediction_;
  dsp::Rows misadjustment_;
  dsp::Rows tail_power_;
  dsp::ReferenceView reference_{};
  dsp::EchoBelief belief_;
  std::vector<dsp::FilterEvidence> evidence_;
};

}  // namespace echocancel
