#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "align/phase_agreement.hpp"
#include "align/reference_buffer.hpp"
#include "align/reference_spectra.hpp"
#include "dsp/transforms/stft.hpp"

namespace echocancel::align {

/// Finds the microphone in the reference, as sidetone or crosstalk puts it there. That looks like
/// an echo which comes no later than its reference, and the talker would be erased.
class LeakWatch {
 public:
  explicit LeakWatch(const dsp::FrameFormat& format);

  /// Takes a `channel` that is not muted, and where the search has put the echo. Returns true when
  /// it has just found a leak.
  bool listen(const dsp::Frames& mic, int channel, const ReferenceBuffer& buffer,
              const ReferenceSpectra& reference, std::int64_t frame,
              std::optional<double> delay_samples);

  /// The longest delay at which a leak could pass for an echo.
  [[nodiscard]] int latest_samples() const;
  /// Whether an echo at this delay could be a leak.
  [[nodiscard]] bool covers(double delay_samples) const;
  /// A hop of the reference with no more power than this may hold only crosstalk.
  [[nodiscard]] float crosstalk_power() const;
  /// There is a leak, and it is too loud to be told from playback by its level.
  [[nodiscard]] bool has_sidetone() const;

 private:
  enum class Verdict : std::uint8_t { kOpen, kLeak, kEcho };

  /// The microphone is judged so much later, when even a live reference has its leak.
  static constexpr int kHeldFrames = 8;

  void weigh_levels(float mic_energy, const ReferenceSpectra& reference, std::int64_t frame);
  [[nodiscard]] float leaked_energy(const ReferenceSpectra& reference, std::int64_t frame) const;
  void compare(dsp::ConstSpectrum mic, const ReferenceBuffer& buffer, std::int64_t frame);
  void judge();
  void restart(Verdict verdict);

  dsp::FrameFormat format_;
  dsp::Stft stft_;
  dsp::Rows samples_;
  dsp::Spectra played_;
  dsp::Spectra held_;
  std::array<float, kHeldFrames> held_energies_{};
  int held_frames_ = 0;
  std::int64_t next_frame_ = 0;

  // What is on trial: how much later the reference has the microphone's sound, and with how much
  // of its energy.
  int lateness_samples_ = 0;
  float gain_ = 0;
  Verdict verdict_ = Verdict::kOpen;
  /// The search has put an echo where a leak could be.
  bool is_located_ = false;
  int missing_frames_ = 0;

  // Running sums, over the frames that were compared at that lateness.
  PhaseAgreement with_reference_;
  PhaseAgreement with_itself_;
  float frames_ = 0;
  float log_gain_ = 0;
  float log_bin_gain_ = 0;
  float purity_ = 0;

  // Energies.
  float mic_peak_ = 0;
  float mean_mic_ = 0;
  float mean_reference_ = 0;
  /// The most by which the reference has ever outweighed the microphone.
  float most_reference_ratio_ = 0;
};

}  // namespace echocancel::align
