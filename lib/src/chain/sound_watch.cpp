#include "chain/sound_watch.hpp"

#include <algorithm>

#include "tuning/align.hpp"

namespace echocancel {
namespace {

/// As far as the search looks ahead of the microphone, and waits for a reference that is late.
constexpr int kWatchedAheadHops = 8;
constexpr int kWatchedBehindHops = 30;

/// No loudspeaker plays an offset, or a rumble that is slower than a hop.
float variance(const dsp::Floats& padded, int samples) {
  const int count = static_cast<int>(padded.size());
  const float total = dsp::sum(count, [x = padded.data()](int i) { return x[i]; });
  const float share = 1 / static_cast<float>(samples);
  return share * dsp::energy(padded.data(), count) - dsp::square(share * total);
}

}  // namespace

SoundWatch::SoundWatch(const dsp::FrameFormat& format)
    : format_(format), hop_(dsp::padded(format.hop)) {}

void SoundWatch::watch(const align::ReferenceBuffer& reference, std::int64_t position) {
  const std::int64_t hop = format_.hop;
  position_ = position;
  // Until its first sound it looks no further than a source that is added only then could.
  const int ahead_hops = sound_end_ == kNever ? 0 : kWatchedAheadHops;
  const std::int64_t end = std::min(reference.end(), position + ahead_hops * hop);
  // What a seek has discarded is watched again.
  watched_ = std::max(std::min(watched_, end / hop * hop), position - kWatchedBehindHops * hop);
  for (; watched_ + hop <= end; watched_ += hop) {
    if (is_sound(reference)) sound_end_ = watched_ + hop;
  }
}

bool SoundWatch::is_sound(const align::ReferenceBuffer& reference) {
  float power = 0;
  for (int channel = 0; channel < reference.channels(); ++channel) {
    reference.read(channel, watched_, format_.hop, hop_.data());
    power = dsp::max(power, variance(hop_, format_.hop));
  }
  if (power <= dsp::kSilentPower) return false;
  peak_power_ = dsp::min(dsp::max(tuning::kWatchedPeakKept * peak_power_, power),
                         tuning::kLoudestSleepingPower);
  noise_power_ = dsp::max(dsp::min(peak_power_, tuning::kNoiseFloorRise * noise_power_),
                          tuning::kFaintestWakingPower / tuning::kSoundOverHiss);
  return power > dsp::min(tuning::kSoundOverHiss * noise_power_, tuning::kLoudestSleepingPower);
}

}  // namespace echocancel
