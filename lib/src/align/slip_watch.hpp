#pragma once

#include <array>
#include <optional>

#include "align/fingerprint.hpp"
#include "align/lead.hpp"

namespace echocancel::align {

/// A jitter buffer or a sound server drops and adds whole packets, most often of 10 or 20 ms. This
/// finds such a slip within a few frames, long before the cross-spectra would show it.
class SlipWatch {
 public:
  /// How much later the echo has become.
  struct Slip {
    int hops = 0;
    /// At some rates a hop is a little under 10 ms.
    double more_samples = 0;
  };

  explicit SlipWatch(const dsp::FrameFormat& format);

  /// `match` is that of `print` with the whitened `mic`.
  std::optional<Slip> listen(const Fingerprint& print, float match, dsp::ConstSpectrum mic,
                             const ReferenceSpectra& reference, std::int64_t frame);
  void reset() { leads_ = {}; }

 private:
  static constexpr std::array kSlipsHops{-2, -1, 1, 2};

  /// `mic` as it would be if the echo had slipped by exactly so many hops.
  dsp::ConstSpectrum on_whole_hops(dsp::ConstSpectrum mic, int hops);

  int hop_;
  double more_samples_per_hop_;
  dsp::Spectra turned_;
  std::array<Lead, kSlipsHops.size()> leads_{};
};

}  // namespace echocancel::align
