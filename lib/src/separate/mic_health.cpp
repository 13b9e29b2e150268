#include "separate/mic_health.hpp"

#include <algorithm>
#include <limits>

#include "dsp/signal/voice_band.hpp"
#include "tuning/separation.hpp"

namespace echocancel::separate {
namespace {

/// At the top of the low band, where a hiss stands out even under a talker.
constexpr int kHissBins = 3 * dsp::kLanes;

float in_octaves(float energy) { return dsp::fast_log2(energy + dsp::kTinyPower); }

}  // namespace

void MicHealth::Floor::follow(float level, bool afresh) {
  if (afresh) recent = least = level + tuning::kFirstFloorOctaves;
  dsp::follow(recent, level, tuning::kMicLevelRate);
  least = dsp::min(least + tuning::kMicFloorRiseOctaves, recent);
}

void MicHealth::Mic::measure(const dsp::Frames& mic, int channel, dsp::ConstSpectrum error) {
  const bool afresh = muted;
  muted = mic.newest_power(channel) <= dsp::kMutedPower;
  onset = rise = 0;
  if (muted) return;
  proven = proven || mic.newest_power(channel) > tuning::kMostEmptySocketPower;
  const int first_hiss_bin = std::min(mic.spectra().stride(), dsp::kLowBandBins) - kHissBins;
  hiss.follow(in_octaves(dsp::energy(error.from(first_hiss_bin), kHissBins)), afresh);
  noise.follow(in_octaves(dsp::voice_energy(error)), afresh);

  const float level = in_octaves(dsp::voice_energy(mic.spectrum(channel)));
  if (afresh) levels.fill(level);
  const float before = std::ranges::min(levels);
  levels = {level, levels[0], levels[1]};
  onset = std::ranges::min(levels) - before;
  rise = std::ranges::min(levels) - noise.least;
}

void MicHealth::Mic::add_deafness(float step) {
  deafness = dsp::clamp(deafness + step, 0, 1);
  deaf = deafness == 1 || (deaf && deafness > 0);
}

void MicHealth::find_deaf(std::span<Mic> mics) {
  // Only onsets count as sounds, since a hiss that begins in one microphone has a single one.
  const Mic& keenest = *std::ranges::max_element(mics, {}, &Mic::onset);
  const bool sounds =
      keenest.onset > tuning::kSoundOnsetOctaves && keenest.rise > tuning::kSoundRiseOctaves;
  for (Mic& mic : mics) {
    if (mic.onset < dsp::min(keenest.onset, 0) - tuning::kDyingFallOctaves &&
        mic.rise < -tuning::kDyingDepthOctaves) {
      mic.add_deafness(1);
    } else if (sounds && mic.rise > tuning::kHeardShareOfRise * keenest.rise) {
      mic.proven = true;
      mic.add_deafness(-tuning::kHearingStep);
    } else if (sounds && mic.onset < tuning::kHeardShareOfOnset * keenest.onset) {
      mic.add_deafness(tuning::kDeafnessStep);
    }
  }
}

void MicHealth::find_hissing(std::span<Mic> mics) {
  float least = std::numeric_limits<float>::max();
  for (const Mic& mic : mics) {
    if (mic.works() && mic.proven) least = dsp::min(least, mic.hiss.least);
  }
  for (Mic& mic : mics) {
    mic.hisses =
        mic.hiss.least - (mic.hisses ? tuning::kEndOfHissOctaves : tuning::kHissOctaves) > least;
  }
}

void MicHealth::follow(const dsp::Frames& mic, const dsp::Spectra& errors) {
  const std::span mics = std::span(mics_).first(mic.channels());
  for (int i = 0; i < mic.channels(); ++i) mics[i].measure(mic, i, errors[i]);
  find_deaf(mics);
  find_hissing(mics);
  for (int i = mic.channels() - 1; i >= 0; --i) {
    healthy_.used[i] = mics[i].works() && !mics[i].hisses;
    if (healthy_.used[i]) healthy_.base = i;
  }
  healthy_.used[healthy_.base] = true;
}

}  // namespace echocancel::separate
