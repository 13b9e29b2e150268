#include "align/slip_watch.hpp"

#include <algorithm>

namespace echocancel::align {
namespace {

/// A frame that matches this well has not slipped, and starts no count.
constexpr float kSureMatch = 0.3F;
/// Twice what speech gives by chance, since a melody's chance matches last for a whole note.
constexpr float kChanceLead = 0.2F;
/// Two frames of a clear echo, or about five under a talker.
constexpr float kLeadOfSlip = 0.5F;

}  // namespace

SlipWatch::SlipWatch(const dsp::FrameFormat& format)
    : hop_(format.hop),
      more_samples_per_hop_(format.sample_rate_hz / 100.0 - format.hop),
      turned_(1, dsp::kVoiceBins) {}

std::optional<SlipWatch::Slip> SlipWatch::listen(const Fingerprint& print, float match,
                                                 dsp::ConstSpectrum mic,
                                                 const ReferenceSpectra& reference,
                                                 std::int64_t frame) {
  if (match > kSureMatch && std::ranges::max(leads_) == 0) return std::nullopt;
  for (std::size_t i = 0; i < leads_.size(); ++i) {
    dsp::copy(mic, turned_[0], dsp::kVoiceBins);
    advance_phase(kSlipsHops[i] * more_samples_per_hop_ / hop_, turned_[0]);
    const float slipped = print.match_frame(turned_[0], reference, frame - kSlipsHops[i]);
    leads_[i] = dsp::max(leads_[i] + slipped - dsp::max(match, 0) - kChanceLead, 0);
  }
  const auto best = std::ranges::max_element(leads_) - leads_.begin();
  if (leads_[best] < kLeadOfSlip) return std::nullopt;
  reset();
  return Slip{kSlipsHops[best], kSlipsHops[best] * more_samples_per_hop_};
}

}  // namespace echocancel::align
