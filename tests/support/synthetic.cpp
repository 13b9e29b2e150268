#include "support/synthetic.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/random.hpp"

namespace echocancel::test {
namespace {

using std::numbers::pi;

Signal resonated(Signal signal, int rate_hz, double centre_hz, double width_hz) {
  const double radius = std::exp(-pi * width_hz / rate_hz);
  const double feedback = 2 * radius * std::cos(2 * pi * centre_hz / rate_hz);
  double last = 0;
  double before_last = 0;
  for (float& sample : signal) {
    const double next = sample + feedback * last - radius * radius * before_last;
    before_last = last;
    last = next;
    sample = next;
  }
  return signal;
}

/// Pulses of gliding pitch through three formants, each weaker than the one below.
Signal vowel(int rate_hz, double duration_s, double pitch_hz, Random& random) {
  Signal pulses(to_samples(duration_s, rate_hz));
  const double glide = random.uniform(-0.25, 0.25);
  double cycle = 0;
  for (std::size_t n = 0; n < pulses.size(); ++n) {
    const double step = pitch_hz * (1 + glide * n / pulses.size()) / rate_hz;
    cycle += step;
    const double pulse = std::floor(cycle);
    cycle -= pulse;
    pulses[n] = pulse - step + 0.2 * std::sqrt(step) * random.gaussian();
  }
  Signal voice(pulses.size());
  for (int formant = 0; formant < 3; ++formant) {
    const double centre_hz = 1000 * formant + random.uniform(250, 900);
    voice = sum(voice, at_level(resonated(pulses, rate_hz, centre_hz, 120), -8.0 * formant));
  }
  return voice;
}

/// Adds a sound that decays, from `start` to the end of the sound or of the music.
void strike(Signal& music, std::size_t start, SignalView sound, double gain) {
  const double decay = std::pow(0.01, 1.0 / sound.size());
  for (std::size_t n = 0; n < sound.size() && start + n < music.size(); ++n) {
    music[start + n] += gain * sound[n];
    gain *= decay;
  }
}

}  // namespace

Signal white_noise(int rate_hz, double duration_s, std::uint64_t seed) {
  Random random(seed);
  Signal noise(to_samples(duration_s, rate_hz));
  for (float& sample : noise) sample = random.gaussian();
  return at_level(std::move(noise), kSourceLevelDbfs);
}

Signal tone(int rate_hz, double duration_s, double frequency_hz) {
  const double peak = std::numbers::sqrt2 * db_to_gain(kSourceLevelDbfs);
  Signal sine(to_samples(duration_s, rate_hz));
  for (std::size_t n = 0; n < sine.size(); ++n) {
    sine[n] = peak * std::sin(2 * pi * frequency_hz * n / rate_hz);
  }
  return sine;
}

Signal speech_like(int rate_hz, double duration_s, std::uint64_t seed) {
  Random random(seed);
  const double pitch_hz = random.uniform(100, 220);
  const std::size_t length = to_samples(duration_s, rate_hz);
  Signal speech;
  while (speech.size() < length) {
    const double syllable_s = random.uniform(0.08, 0.25);
    const bool voiced = random.uniform() < 0.7;
    // A generator for each syllable makes the rhythm the same at every rate.
    Random detail(random.next());
    const Signal syllable =
        voiced ? vowel(rate_hz, syllable_s, pitch_hz * detail.uniform(0.8, 1.25), detail)
               : at_level(white_noise(rate_hz, syllable_s, detail.next()), -10);
    const double gain = db_to_gain(random.uniform(-8, 0));
    for (std::size_t n = 0; n < syllable.size(); ++n) {
      speech.push_back(gain * std::sin(pi * n / syllable.size()) * syllable[n]);
    }
    const double pause_s = random.uniform() < 0.2 ? random.uniform(0.1, 0.35) : 0;
    speech.resize(speech.size() + to_samples(pause_s, rate_hz));
  }
  speech.resize(length);
  return at_level(std::move(speech), kSourceLevelDbfs);
}

Signal music_like(int rate_hz, double duration_s, std::uint64_t seed) {
  constexpr double kBeatS = 0.25;
  constexpr int kVoices = 2;
  constexpr int kHarmonics = 4;
  Random random(seed);
  Signal music(to_samples(duration_s, rate_hz));
  for (std::size_t start = 0; start < music.size(); start += to_samples(kBeatS, rate_hz)) {
    strike(music, start, white_noise(rate_hz, kBeatS, random.next()), 0.7);
    for (int voice = 0; voice < kVoices; ++voice) {
      const double note_hz = 110 * std::exp2(std::floor(random.uniform(0, 36)) / 12);
      for (int harmonic = 1; harmonic <= kHarmonics; ++harmonic) {
        strike(music, start, tone(rate_hz, 4 * kBeatS, harmonic * note_hz), 1.0 / harmonic);
      }
    }
  }
  return at_level(std::move(music), kSourceLevelDbfs);
}

}  // namespace echocancel::test
