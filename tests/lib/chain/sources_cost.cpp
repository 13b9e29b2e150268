// What several sources cost, as ratios to one within the same run.

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <limits>
#include <vector>

#include "echocancel/canceller.hpp"
#include "support/call.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr int kRateHz = 16000;
constexpr std::size_t kBlock = kRateHz / 100;
constexpr double kCallS = 20;
/// The time counts from here, when the call has settled.
constexpr double kSettledS = 10;
constexpr int kRounds = 7;

struct Case {
  const char* name;
  int sources;
  int talking;
  int ways = 1;
};

struct Audio {
  Channels references;
  Signal mic;
};

/// Those that do not talk have said a second's worth, and then send faint noise.
Audio mix(const Case& shape) {
  Audio audio{.references = {}, .mic = Signal(to_samples(kCallS, kRateHz))};
  for (int source = 0; source < shape.sources; ++source) {
    Signal voice = speech_like(kRateHz, source < shape.talking ? kCallS : 1, source + 1);
    voice.resize(audio.mic.size());
    audio.references.push_back(sum(voice, at_level(white_noise(kRateHz, kCallS, source + 1), -70)));
    for (int way = 0; way < shape.ways; ++way) {
      const Scene scene{.far = {audio.references.back()},
                        .room = {.delay_ms = 40.0 + 70 * (source % 4) + 300 * way},
                        .seed = way + 1U};
      audio.mic = sum(audio.mic, mix_call(scene).mic[0]);
    }
  }
  return audio;
}

double settled_seconds(const Audio& audio) {
  const Config config{.sample_rate_hz = kRateHz};
  Canceller canceller(config);
  for (int source = 1; source < std::ssize(audio.references); ++source) {
    PreparedConfig prepared(config);
    canceller.apply(prepared, source);
  }
  Signal out(kBlock);
  std::clock_t start = 0;
  for (std::size_t at = 0; at < audio.mic.size(); at += kBlock) {
    if (at == to_samples(kSettledS, kRateHz)) start = std::clock();
    for (int source = 0; const Signal& reference : audio.references) {
      canceller.push_reference(SignalView(reference).subspan(at, kBlock), source++);
    }
    canceller.process(SignalView(audio.mic).subspan(at, kBlock), out);
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void print_ratios() {
  const std::vector<Case> cases{{"1 source", 1, 1},
                                {"1 source, by 2 ways", 1, 1, 2},
                                {"4 sources, all talking", 4, 4},
                                {"32 sources, 1 talking", 32, 1},
                                {"32 sources, 4 talking", 32, 4}};
  std::vector<Audio> audio(cases.size());
  std::ranges::transform(cases, audio.begin(), mix);
  // The least of the rounds, because the rest is the machine's other work.
  std::vector<double> seconds(cases.size(), std::numeric_limits<double>::max());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < cases.size(); ++i) {
      seconds[i] = std::min(seconds[i], settled_seconds(audio[i]));
    }
  }
  std::printf("| 16 kHz mono | Time over one source's |\n|---|---|\n");
  for (std::size_t i = 0; i < cases.size(); ++i) {
    std::printf("| %s | %.2f |\n", cases[i].name, seconds[i] / seconds[0]);
  }
}

}  // namespace
}  // namespace echocancel::test

int main() { echocancel::test::print_ratios(); }
