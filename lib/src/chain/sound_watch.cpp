#include "chain/sound_watch.hpp"

#include <algorithm>

namespace echocancel {
namespace {

/// As far as the search looks ahead of the microphone, and waits for a reference that is late.
constexpr int kWatchedAheadHops = 8;
constexpr int kWatchedBehindHops = 30;

/// A sound is 13 dB over the running minimum. Under -62 dB of full scale nothing is one, and over
/// -45 dB everything is.
constexpr float kSoundOverNoise = 20;
constexpr float kFaintestSound = 6e-7F;
constexpr float kLoudestNoise = 3e-5F;
constexpr float kNoiseRise = 1.02F;

}  // namespace

SoundWatch::SoundWatch(const dsp::FrameFormat& format)
    : format_(format), hop_(dsp::padded(format.hop)) {}

void SoundWatch::watch(const align::ReferenceBuffer& reference, std::int64_t position) {
  const std::int64_t hop = format_.hop;
  position_ = position;
  const std::int64_t end = std::min(reference.end(), position + kWatchedAheadHops * hop);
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
    power = dsp::max(power, dsp::energy(hop_.data(), dsp::padded(format_.hop)));
  }
  power /= static_cast<float>(format_.hop);
  if (power <= dsp::kSilentPower) return false;
  noise_power_ =
      dsp::max(dsp::min(power, kNoiseRise * noise_power_), kFaintestSound / kSoundOverNoise);
  return power > dsp::min(kSoundOverNoise * noise_power_, kLoudestNoise);
}

}  // namespace echocancel
