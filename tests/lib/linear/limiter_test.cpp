// The two parts that follow a limiter in the playback, each by itself.

#include <vector>

#include "lib/parts.hpp"
#include "linear/hybrid/limiter_tracker.hpp"
#include "linear/hybrid/limiter_watch.hpp"

namespace echocancel::test {
namespace {

/// After 3 s of syllables that are 12 dB apart. `gain_octaves(loud, hop)` is the playback's.
template <class Gain>
bool finds_limiter(const Gain& gain_octaves) {
  Random random(1);
  linear::LimiterWatch watch;
  dsp::RoughHistory reference(1, 3, kStride);
  for (int hop = 0; hop < 300; ++hop) {
    const bool loud = hop % 30 < 15;
    reference.advance();
    dsp::copy(noise_spectrum(random, loud ? 4 : 1)[0], reference.at(0, 0), kStride);
    watch.hear(reference, gain_octaves(loud, hop), 1);
  }
  return watch.finds_limiter();
}

TEST(LimiterWatch, FindsOnlyAGainThatFallsWithEachSyllable) {
  EXPECT_TRUE(finds_limiter([](bool loud, int) { return loud ? 2.0F : 3.0F; }));
  EXPECT_FALSE(finds_limiter([](bool loud, int) { return loud ? 3.0F : 2.0F; })) << "a gate";
  EXPECT_FALSE(finds_limiter([](bool loud, int) { return loud ? 2.0F : 2.05F; })) << "too slight";
  EXPECT_FALSE(finds_limiter([](bool, int hop) { return hop < 210 ? 3.0F : 0.0F; })) << "a volume";
  EXPECT_FALSE(finds_limiter([](bool, int hop) { return hop % 14 < 7 ? 2.0F : 3.0F; })) << "a sway";
}

/// The ERLE in dB over a second in which the playback's gain swings, in a room that is known and
/// rings as loudly as its direct sound. `tracker` may be null.
float erle_under_swings_db(linear::LimiterTracker* tracker) {
  constexpr linear::PathShape kShape{.mics = 1, .reference_channels = 1, .partitions = 12};
  constexpr std::array kMics{0};
  constexpr std::size_t kDirect = 330;
  constexpr std::size_t kReflected = 1500;
  Random random(2);
  linear::PartitionedReference reference(wideband(), 1, kShape.partitions, {});
  linear::KalmanFilter kalman(wideband(), kShape, {});
  dsp::Frames given(1, kHop);
  dsp::Frames heard(1, kHop);
  dsp::Frames predicted(1, kHop);
  const dsp::Floats ones = flat(1);
  const dsp::Floats zeros = flat(0);
  std::vector<float> played(kReflected);
  float mic_energy = 0;
  float left_energy = 0;
  for (int hop = 0; hop < 300; ++hop) {
    const bool swings = hop >= 200;
    push_hop(given, [&](int) {
      const float sample = any_of_size(random, 0.1F);
      const float swing = std::sin(static_cast<float>(played.size()) / 500);
      played.push_back(sample * std::exp2(swings ? swing : 0));
      return sample;
    });
    push_hop(heard, [&](int i) {
      const std::size_t now = played.size() - kHop + i;
      return played[now - kDirect] + 0.7F * played[now - kReflected];
    });
    reference.push(given);
    kalman.predict(reference, kMics, predicted);
    if (!swings) {
      kalman.update(reference, kMics, heard, 1,
                    {ones.data(), zeros.data(), ones.data(), hop < 50 ? 1.0F : 0.01F, 1});
      continue;
    }
    if (tracker != nullptr) {
      kalman.find_error(0, heard.newest_hop(0), 1);
      tracker->follow(kalman, 0, 1, reference);
      predicted.retract(0);
      kalman.predict(reference, kMics, predicted);
    }
    mic_energy += dsp::energy(heard.newest_hop(0), kHop);
    left_energy += dsp::sum(kHop, [mic = heard.newest_hop(0), y = predicted.newest_hop(0)](int i) {
      return dsp::square(mic[i] - y[i]);
    });
  }
  return 10 * std::log10(mic_energy / left_energy);
}

TEST(LimiterTracker, GivesTheReflectionTheGainAtWhichItWasPlayed) {
  linear::LimiterTracker tracker;
  EXPECT_LT(erle_under_swings_db(nullptr), 9);
  EXPECT_GT(erle_under_swings_db(&tracker), 20);
}

}  // namespace
}  // namespace echocancel::test
