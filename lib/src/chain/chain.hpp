#pragma once

#include <memory>
#include <optional>

#include "chain/event_queue.hpp"
#include "chain/lanes.hpp"
#include "dsp/buffers/working_set.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "dsp/transforms/stft.hpp"
#include "separate/separator.hpp"
#include "suppress/denoiser.hpp"
#include "suppress/suppressor.hpp"

namespace echocancel {

/// Takes one hop of the microphone through the stages.
class Chain {
 public:
  explicit Chain(const Config& config);

  /// Null if the config suppresses no noise.
  static std::unique_ptr<suppress::Denoiser> denoiser_for(const Config& config);
  /// Comes with each new config, and takes its denoiser if there is none yet.
  void offer(std::unique_ptr<suppress::Denoiser>& denoiser) noexcept {
    if (!denoiser_) denoiser_ = std::move(denoiser);
  }

  /// Takes the microphone's next hop, a row for each channel. For each channel of the output, it
  /// writes what must be subtracted from mic_of()'s hop 1 + delay_hops() before it. Without a
  /// separation, that is exactly zero when there is nothing to remove.
  void process(const dsp::Rows& mic, dsp::Rows& removed);
  [[nodiscard]] int mic_of(int channel) const {
    return separator_ ? separator_->mic_of(channel) : channel;
  }
  /// That hop of mic_of() as the stages have heard it, without its offset.
  [[nodiscard]] const float* centred_mic(int channel) const { return heard_->samples(channel); }
  /// Whether an echo is being taken out just now.
  [[nodiscard]] bool removes_echo() const;

  [[nodiscard]] Stats stats() const { return completed(lanes_.stats()); }
  [[nodiscard]] Stats stats(const Source& source) const { return completed(source.stats()); }
  std::optional<Event> next_event() { return events_.take(); }
  [[nodiscard]] bool voice_detected() const {
    return config().voice_detection && suppressor_.voice_detected();
  }
  [[nodiscard]] float voice_probability() const { return suppressor_.voice_probability(); }
  /// What the suppressor was last given, and what was then removed. It lasts until the next hop,
  /// and is for a chain without a separation.
  [[nodiscard]] const dsp::Frames& heard() const { return *heard_; }
  [[nodiscard]] suppress::Context context() const { return lanes_.context(); }
  [[nodiscard]] const dsp::Spectra& removed() const { return removed_; }
  Lanes& lanes() { return lanes_; }
  /// The first source's, which rules the stages that all share.
  [[nodiscard]] const Config& config() const { return lanes_.source(0)->config(); }
  [[nodiscard]] const dsp::FrameFormat& format() const { return format_; }

 private:
  [[nodiscard]] Stats completed(Stats stats) const;
  void finish_separated(int channel, float* removed);

  Lanes lanes_;
  /// After the lanes, whose parts are exchanged and have sets of their own.
  dsp::WorkingSet working_set_;
  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Frames mic_;
  dsp::DelayLine<dsp::Frames> mic_delay_;
  const dsp::Frames* heard_ = nullptr;
  dsp::Spectra removed_;
  std::unique_ptr<separate::Separator> separator_;
  suppress::Suppressor suppressor_;
  /// Null until a config has asked for it.
  std::unique_ptr<suppress::Denoiser> denoiser_;
  dsp::Rows overlap_;
  dsp::ErleMeter linear_erle_;
  dsp::ErleMeter total_erle_;
  EventQueue events_;
  std::int64_t position_ = 0;
};

}  // namespace echocancel
