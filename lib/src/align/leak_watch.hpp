#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "align/fingerprint.hpp"
#include "align/kinship.hpp"
#include "align/reference_buffer.hpp"
#include "align/reference_spectra.hpp"
#include "dsp/transforms/stft.hpp"

namespace echocancel::align {

/// Finds the microphone in the reference, as sidetone or crosstalk puts it there. That looks like
/// an echo which comes no later than its reference, and the talker would be erased.
class LeakWatch {
 public:
  explicit LeakWatch(const dsp::FrameFormat& format);

  /// Takes the spectrum of a microphone that is not muted. A frame that `is_playback`, as a
  /// cancelled echo or a beep is, says nothing. Returns true when it has just found a leak.
  bool listen(dsp::ConstSpectrum mic, const ReferenceBuffer& buffer,
              const ReferenceSpectra& reference, std::int64_t frame, bool is_playback);

  /// The longest delay at which a leak could pass for an echo.
  [[nodiscard]] int latest_samples() const;
  /// A hop of the reference with no more power than this may hold only crosstalk.
  [[nodiscard]] float crosstalk_power() const;
  /// There is a leak, and its level does not tell it from playback.
  [[nodiscard]] bool has_sidetone() const;
  /// Whether the reference held nothing else in the frame that was last judged.
  [[nodiscard]] bool has_only_sidetone() const { return frame_is_copy_ && has_sidetone(); }

 private:
  /// The microphone is judged so much later, when even a live reference has its leak.
  static constexpr int kHeldFrames = 8;

  // These take the frame that is judged.
  void weigh_levels(const ReferenceSpectra& reference, std::int64_t frame);
  void search(const ReferenceSpectra& reference, std::int64_t frame);
  void compare(const ReferenceBuffer& buffer, std::int64_t frame, bool is_loud);
  void read_copy(const ReferenceBuffer& buffer, std::int64_t frame, dsp::Spectrum copy);
  /// The share of the microphone's energy that the reference has.
  [[nodiscard]] float gain() const { return with_reference_.gain(); }
  [[nodiscard]] float evidence_needed() const;

  dsp::FrameFormat format_;
  dsp::Stft stft_;
  FineTimer timer_;
  dsp::Spectra held_;
  std::array<float, kHeldFrames> held_energies_{};
  int held_frames_ = 0;
  std::int64_t next_frame_ = 0;
  /// Running means of the microphone's phase against that of the reference so many hops later.
  dsp::Spectra phases_;

  /// What is on trial: how much later the reference has the microphone's sound.
  int lateness_samples_ = 0;
  int trial_frames_left_ = 0;
  Kinship with_reference_;
  Kinship with_itself_;
  /// One of the two is a copy of the other.
  bool is_copy_ = false;
  bool frame_is_copy_ = false;
  /// The sum of the reference's surplus, after Page (1954).
  float evidence_ = 0;
  bool is_leak_ = false;

  // Energies, and the extremes of the reference's over the microphone's in the whole call.
  float mic_peak_ = 0;
  float reference_peak_ = 0;
  float mean_mic_ = 0;
  float mean_reference_ = 0;
  float lasting_ratio_ = 0;
  float most_ratio_ = 0;
  float least_ratio_ = std::numeric_limits<float>::max();
};

}  // namespace echocancel::align
