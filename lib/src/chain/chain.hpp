#pragma once

#include <optional>
#include <vector>

#include "chain/event_queue.hpp"
#include "chain/stages.hpp"
#include "dsp/erle_meter.hpp"
#include "dsp/frame_format.hpp"
#include "dsp/stft.hpp"
#include "separate/separator.hpp"
#include "suppress/suppressor.hpp"

namespace echocancel {

/// Takes one hop of the microphone through the stages.
class Chain {
 public:
  explicit Chain(const Config& config);

  /// Takes the microphone's next hop, a row for each channel. Writes what must be subtracted from
  /// the hop 1 + delay_hops() before it, which is exactly zero when there is nothing to remove.
  void process(const dsp::Rows& mic, dsp::Rows& removed);

  [[nodiscard]] Stats stats() const;
  std::optional<Event> next_event() { return events_.take(); }
  [[nodiscard]] bool voice_detected() const {
    return stages_.config.voice_detection && suppressor_.voice_detected();
  }
  [[nodiscard]] float voice_probability() const { return suppressor_.voice_probability(); }
  /// What the suppressor was last given, and what was then removed. It lasts until the next hop.
  [[nodiscard]] const dsp::Frames& heard() const { return *heard_; }
  [[nodiscard]] suppress::Suppressor::Context context() const {
    return {reference_, stages_.echo_state.belief(), evidence_};
  }
  [[nodiscard]] const dsp::Spectra& removed() const { return removed_; }
  Stages& stages() { return stages_; }
  [[nodiscard]] const dsp::FrameFormat& format() const { return format_; }

 private:
  const dsp::Frames& align_filter();
  void weigh_filter(const dsp::Frames& mic, const dsp::Frames& reference);
  void note_belief();
  void note(Event::Kind kind);

  Stages stages_;
  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Frames mic_;
  dsp::DelayLine<dsp::Frames> mic_delay_;
  const dsp::Frames* heard_ = nullptr;
  dsp::ReferenceView reference_{};
  dsp::Spectra removed_;
  std::optional<separate::Separator> separator_;
  suppress::Suppressor suppressor_;
  std::vector<dsp::FilterEvidence> evidence_;
  dsp::Rows overlap_;
  dsp::ErleMeter linear_erle_;
  dsp::ErleMeter total_erle_;
  EventQueue events_;
  std::int64_t position_ = 0;
  /// As the events have told it.
  dsp::EchoBelief noted_;
};

}  // namespace echocancel
