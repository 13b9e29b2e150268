#pragma once

#include <array>
#include <memory>
#include <span>

#include "align/aligner.hpp"
#include "chain/echo_state.hpp"
#include "chain/event_queue.hpp"
#include "dsp/delay_line.hpp"
#include "dsp/erle_meter.hpp"
#include "echocancel/config.hpp"
#include "linear/algorithms.hpp"

namespace echocancel {

/// By how much the stages with long frames delay the output.
int delay_hops(const Config& config);

/// Finds and estimates one echo: that of one source, by one way.
class Lane {
 public:
  explicit Lane(const Config& config);

  /// Takes `next`'s config, and trades with it the parts that the change outdates.
  void update_from(Lane& next) noexcept;

  /// Comes before the first frame after some that it has missed. `awake` has missed none.
  void wake(const Lane& awake);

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
  /// Whether its echo counts for more just now than that of `other`.
  [[nodiscard]] bool matters_more_than(const Lane& other) const;

  [[nodiscard]] Stats stats() const;
  [[nodiscard]] const Config& config() const { return config_; }
  align::Aligner& aligner() { return *aligner_; }
  [[nodiscard]] const align::Aligner& aligner() const { return *aligner_; }
  void set_hint_ms(int delay_ms);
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
  /// The recent peak of the estimate's energy.
  float echo_energy_ = 0;
  int hint_ms_ = 0;
  bool filter_is_new_ = false;
  /// The filter has not seen the reference's past.
  bool lacks_past_ = false;
  /// It has been given this frame's reference already.
  bool has_read_ahead_ = false;
  /// As the events have told it.
  dsp::EchoBelief noted_;
};

}  // namespace echocancel
