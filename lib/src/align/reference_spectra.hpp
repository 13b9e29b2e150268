#pragma once

#include <cstdint>

#include "align/reference_buffer.hpp"
#include "dsp/buffers/byte_spectrum.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "dsp/signal/channel_mixer.hpp"
#include "dsp/transforms/stft.hpp"

namespace echocancel::align {

/// The unaligned reference's frames, mixed to one channel and whitened in the voice band. Frame n
/// ends with hop n.
class ReferenceSpectra {
 public:
  /// The frames as they are now. A loop that stores keeps a copy of this in registers, where it
  /// would load the members anew each time.
  struct Held {
    [[nodiscard]] bool has(std::int64_t frame) const { return frame >= begin && frame < end; }
    [[nodiscard]] std::ptrdiff_t slot(std::int64_t frame) const {
      const std::ptrdiff_t at = end_slot - static_cast<std::ptrdiff_t>(end - frame);
      return at < 0 ? at + capacity : at;
    }
    [[nodiscard]] float weight(std::int64_t frame) const {
      return has(frame) ? weights[slot(frame)] : 0;
    }
    [[nodiscard]] dsp::ByteSpectrum spectrum(std::int64_t frame) const {
      const std::int8_t* first = parts + slot(frame) * 2 * dsp::kVoiceBins;
      return {first, first + dsp::kVoiceBins, 1 / dsp::kStepsOfAByte};
    }

    std::int64_t begin;
    std::int64_t end;
    std::ptrdiff_t end_slot;
    std::ptrdiff_t capacity;
    const float* weights;
    const std::int8_t* parts;
  };

  ReferenceSpectra(const dsp::FrameFormat& format, int capacity_frames);

  /// Analyses the frames up to `last` that `reference` holds. It waits for those that it lacks, as
  /// they may come late, unless they are before `overdue`.
  void update(const ReferenceBuffer& reference, std::int64_t overdue, std::int64_t last);

  /// From now on, hops of no more power than this count as silent.
  void set_silent_power(float power) { silent_power_ = dsp::max(power, dsp::kSilentPower); }
  /// The next update() may then go back in time.
  void forget() { begin_ = end_ = -(std::int64_t{1} << 32); }

  [[nodiscard]] Held held() const {
    return {begin_, end_, end_slot_, spectra_.rows(), weights_.data(), spectra_[0]};
  }
  /// From 0 for a silent or missing frame to 1 for one as loud as the reference usually is.
  [[nodiscard]] float weight(std::int64_t frame) const { return held().weight(frame); }
  /// Over the whole band, even if the frame counts as silent.
  [[nodiscard]] float energy(std::int64_t frame) const {
    return held().has(frame) ? energies_[held().slot(frame)] : 0;
  }
  /// One past the newest frame.
  [[nodiscard]] std::int64_t end() const { return end_; }
  /// dsp::kVoiceBins of magnitude 1 at most, for a frame that has weight.
  [[nodiscard]] dsp::ByteSpectrum spectrum(std::int64_t frame) const {
    return held().spectrum(frame);
  }

  /// The weight of the frames that the last update() added.
  [[nodiscard]] float added_weight() const { return added_weight_; }
  /// Whether one of them was more than steady hiss.
  [[nodiscard]] bool added_sound() const { return added_sound_; }
  /// The frames added since one was not silent.
  [[nodiscard]] std::int64_t silent_frames() const { return silent_frames_; }
  /// The frames added since one was more than faint.
  [[nodiscard]] std::int64_t faint_frames() const { return faint_frames_; }
  /// Each bin's recent peak, over the whole band.
  [[nodiscard]] const float* held_power() const { return held_power_.data(); }

 private:
  float analyse(const ReferenceBuffer& reference, std::int8_t* parts);

  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Frames mix_;
  dsp::ChannelMixer mixer_;
  dsp::Floats channel_;
  dsp::Floats mean_power_;
  dsp::Floats held_power_;
  dsp::RowsOf<std::int8_t> spectra_;
  dsp::Floats weights_;
  dsp::Floats energies_;
  std::int64_t begin_ = 0;
  std::int64_t end_ = 0;
  int end_slot_ = 0;
  float added_weight_ = 0;
  bool added_sound_ = false;
  std::int64_t silent_frames_ = std::int64_t{1} << 32;
  std::int64_t faint_frames_ = silent_frames_;
  float silent_power_ = dsp::kSilentPower;
  float hiss_power_ = 1;
};

}  // namespace echocancel::align
