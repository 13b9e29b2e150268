#include "chain/sound_watch.hpp"

#include <algorithm>

namespace echocancel {
namespace {

/// As far as the search looks ahead of the microphone, and waits for a reference that is late.
constexpr int kWatchedAheadHops = 8;
constexpr int kWatchedBehindHops = 30;

/// A sound is 13 dB over the noise. Under -55 dB of full scale nothing is one, and over -43 dB
/// everything is.
constexpr float kSoundOverNoise = 20;
constexpr float kFaintestSound = 3e-6F;
constexpr float kLoudestNoise = 5e-5F;
/// The noise is the running minimum of a peak that is held for a few hops.
constexpr float kWatchedPeakKept = 0.8F;
constexpr float kNoiseRise = 1.02F;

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
  peak_power_ = dsp::min(dsp::max(kWatchedPeakKept * peak_power_, power), kLoudestNoise);
  noise_power_ =
      dsp::max(dsp::min(peak_power_, kNoiseRise * noise_power_), kFaintestSound / kSoundOverNoise);
  return power > dsp::min(kSoundOverNoise * noise_power_, kLoudestNoise);
}

}  // namespace echocancel
