#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "align/aligner.hpp"
#include "chain/echo_state.hpp"
#include "chain/event_queue.hpp"
#include "chain/newcomer.hpp"
#include "dsp/buffers/delay_line.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "echocancel/config.hpp"
#include "linear/algorithms.hpp"

namespace echocancel {

/// By how much the stages with long frames delay the output.
int delay_hops(const Config& config);

bool needs_new_filter(const Config& now, const Config& next);

/// Finds and estimates one echo: that of one source, by one way.
class Lane {
 public:
  Lane(const Config& config, align::Aligner::Way way);

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Lane& next) noexcept;

  /// Takes a config that keeps the filter.
  void configure(const Config& config) noexcept;

  /// For a further way: starts afresh on an echo of `first`'s reference, so many hops late.
  void branch_from(const Lane& first, int lag);
  /// Stands in for estimate() up to `frame`.
  void skip_to(std::int64_t frame) { aligner_->skip_to(frame, belief()); }
  /// Comes between that and the next frame.
  void wake();

  /// Whether it has cancelled an echo well, with a filter whose weights would fit `other`'s.
  [[nodiscard]] bool can_teach(const Lane& other) const;
  /// Takes over the paths that it remembers.
  void learn_from(const Lane& teacher);
  /// The last frame in which it remembered a path.
  [[nodiscard]] std::optional<std::int64_t> remembered_frame() const { return remembered_frame_; }

  /// Predicts the next frame's echo at the delay that was known so far, for other lanes to take
  /// from what they hear. It is optional, and comes before estimate().
  void predict(const dsp::Frames& mic);
  [[nodiscard]] const linear::Prediction& prediction() const { return prediction_; }

  /// Takes the microphone's next frame, and writes the echo in `heard`. That is the same frame,
  /// delayed as the algorithm's estimate is.
  dsp::FrameEnergies estimate(const dsp::Frames& mic, const dsp::Frames& heard, dsp::Spectra& echo,
                              EventQueue& events);

  // Of that frame.
  [[nodiscard]] const dsp::ReferenceView& reference() const { return reference_; }
  [[nodiscard]] const dsp::EchoBelief& belief() const { return echo_state_.belief(); }
  [[nodiscard]] std::span<const dsp::FilterEvidence> evidence() const {
    return std::span(evidence_).first(config_.mic_channels);
  }
  [[nodiscard]] suppress::Context context() const { return {reference_, belief(), evidence()}; }
  /// Whether its echo counts for more just now than that of `other`.
  [[nodiscard]] bool matters_more_than(const Lane& other) const;

  /// As Newcomer::advise(), after estimate().
  void advise(const dsp::Frames& mic, const dsp::Spectra& echo, EchoPresence others,
              Newcomer::Advice& advice) {
    if (newcomer_) newcomer_->advise(mic, context(), echo, others, advice);
  }

  [[nodiscard]] Stats stats() const;
  [[nodiscard]] const Config& config() const { return config_; }
  align::Aligner& aligner() { return *aligner_; }
  [[nodiscard]] const align::Aligner& aligner() const { return *aligner_; }
  /// For the fitter of the filter's constants.
  void replace_filter(std::unique_ptr<linear::Filter> filter);

 private:
  void align_filter(const dsp::Frames& mic, EventQueue& events);
  void push_reference(int oldest_age, int newest_age);
  void weigh_filter(const dsp::FrameEnergies& energies, EventQueue& events);
  void note_belief(EventQueue& events);
  void note(Event::Kind kind, EventQueue& events) const { events.add(kind, stats().delay_ms); }

  Config config_;
  std::unique_ptr<align::Aligner> aligner_;
  std::unique_ptr<linear::Filter> filter_;
  EchoState echo_state_;
  /// Keeps the aligned reference in step with what reaches the suppressor.
  dsp::DelayLine<dsp::Frames> reference_delay_;
  dsp::ReferenceView reference_{};
  linear::Prediction prediction_;
  std::array<dsp::FilterEvidence, kMaxChannels> evidence_{};
  /// Only for a first way, and where no stage delays the frames.
  std::unique_ptr<Newcomer> newcomer_;
  /// The recent peak of the estimate's energy.
  float echo_energy_ = 0;
  std::optional<std::int64_t> remembered_frame_;
  bool filter_is_new_ = false;
  /// The filter has not seen the reference's past.
  bool lacks_past_ = false;
  /// It has been given this frame's reference already.
  bool has_read_ahead_ = false;
  /// As the events have told it.
  dsp::EchoBelief noted_;
};

}  // namespace echocancel
