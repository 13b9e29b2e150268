#include "align/slip_watch.hpp"

#include <algorithm>

namespace echocancel::align {
namespace {

/// A frame that matches this well has not slipped, and starts no count.
constexpr float kSureMatch = 0.3F;
/// The chance is twice what speech gives, since a melody's chance matches last for a whole note. It
/// then takes two frames of a clear echo, or about five under a talker.
constexpr Lead::Rule kSlipRule{.chance = 0.2F, .decisive = 0.5F};

}  // namespace

SlipWatch::SlipWatch(const dsp::FrameFormat& format)
    : hop_(format.hop),
      more_samples_per_hop_(format.sample_rate_hz / 100.0 - format.hop),
      turned_(1, dsp::kVoiceBins) {}

std::optional<SlipWatch::Slip> SlipWatch::listen(const Fingerprint& print, float match,
                                                 dsp::ConstSpectrum mic,
                                                 const ReferenceSpectra& reference,
                                                 std::int64_t frame) {
  const auto leader = [&] { return std::ranges::max_element(leads_, {}, &Lead::sum); };
  if (match > kSureMatch && leader()->sum() == 0) return std::nullopt;
  for (std::size_t i = 0; i < leads_.size(); ++i) {
    const int hops = kSlipsHops[i];
    leads_[i].add(print.match_frame(on_whole_hops(mic, hops), reference, frame - hops), match,
                  kSlipRule);
  }
  if (leader()->sum() < kSlipRule.decisive) return std::nullopt;
  const int hops = kSlipsHops[leader() - leads_.begin()];
  reset();
  return Slip{hops, hops * more_samples_per_hop_};
}

dsp::ConstSpectrum SlipWatch::on_whole_hops(dsp::ConstSpectrum mic, int hops) {
  if (more_samples_per_hop_ == 0) return mic;
  dsp::copy(mic, turned_[0], dsp::kVoiceBins);
  advance_phase(hops * more_samples_per_hop_ / hop_, turned_[0]);
  return turned_[0];
}

}  // namespace echocancel::align
