#pragma once

#include <array>
#include <optional>

#include "align/fingerprint.hpp"

namespace echocancel::align {

/// Looks for a known path near its old delay, as a matched filter does. Since only the shift is
/// unknown, a few frames show it, where the cross-spectra take some tenths of a second.
class ShiftSearch {
 public:
  /// To either side.
  static constexpr int kReachHops = 16;

  /// How much later the echo has become.
  struct Shift {
    int hops = 0;
    double more_samples = 0;

    [[nodiscard]] double samples(int hop) const { return hops * hop + more_samples; }
  };

  struct Demand {
    /// A smaller shift counts as none.
    int least_samples = 0;
    /// Playback has had a break. Without one, a shift needs more proof.
    bool is_expected = false;
  };

  explicit ShiftSearch(const dsp::FrameFormat& format);

  /// Only the echo of the reference from `first_frame` on will count.
  void start(const Fingerprint& print, std::int64_t first_frame);
  [[nodiscard]] const Fingerprint& print() const { return print_; }

  /// Takes the whitened `mic`, and answers once another delay stands out.
  std::optional<Shift> listen(dsp::ConstSpectrum mic, const ReferenceSpectra& reference,
                              std::int64_t frame, const Demand& demand, FineTimer& timer);
  /// As of the last frame: some shift fits beyond chance, and the old delay stands out.
  [[nodiscard]] bool fits() const { return fits_; }
  [[nodiscard]] bool stayed() const { return stayed_; }

 private:
  static constexpr int kShifts = 2 * kReachHops + 1;

  dsp::ByteSpectrum predict(const ReferenceSpectra& reference, std::int64_t frame);
  void add(int shift, dsp::ConstSpectrum mic, dsp::ByteSpectrum echo);

  int hop_;
  Fingerprint print_;
  std::int64_t first_frame_ = 0;
  /// For each shift in hops: the running product of the microphone and the echo that the print
  /// predicts, and the energy of that echo.
  dsp::ByteSpectra<dsp::kVoiceBins> products_;
  std::array<float, kShifts> energies_{};
  /// What the print predicts, by frame, since each serves one shift after another.
  dsp::ByteSpectra<dsp::kVoiceBins> echoes_;
  std::array<std::optional<std::int64_t>, kShifts> echo_frames_{};
  bool fits_ = false;
  bool stayed_ = false;
};

}  // namespace echocancel::align
