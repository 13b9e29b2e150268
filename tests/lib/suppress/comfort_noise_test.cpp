#include "suppress/comfort_noise.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "support/random.hpp"

namespace echocancel::test {
namespace {

/// A ComfortNoise that has learnt a noise with a power of 2 in each bin.
class NoisyRoom {
 public:
  explicit NoisyRoom(int rate_hz, int frames = 200) : format_(rate_hz), noise_(format_, 0) {
    for (int frame = 0; frame < frames; ++frame) hear(1, 0);
  }

  /// Takes a frame of noise and of a voice's echo, by their amplitudes. Returns the comfort noise
  /// that would replace it, in dB over the noise that was learnt.
  double hear(double noise, double echo) {
    dsp::Spectra spectra(2, format_.bins);
    for (int k = 0; k < format_.bins; ++k) {
      const double amplitude = noise + (k % 4 == 0 ? echo : 0);
      spectra[0].set(k, {static_cast<float>(amplitude * random_.gaussian()),
                         static_cast<float>(amplitude * random_.gaussian())});
    }
    const std::vector<float> none(format_.stride);
    const std::vector<float> without_echo(format_.stride, echo > 0 ? 0.0F : 1.0F);
    noise_.learn(spectra[0], spectra[0], without_echo.data(), none.data(), 0);
    noise_.fill(none.data(), 1, spectra[1]);
    // Frames of random phase lose half of their power where they overlap.
    return 10 * std::log10(dsp::energy(spectra[1], format_.stride) / (4.0 * format_.bins) + 1e-20);
  }

 private:
  dsp::FrameFormat format_;
  suppress::ComfortNoise noise_;
  Random random_{1};
};

TEST(ComfortNoise, LastsAsLongAsANoiseUnderTheEcho) {
  for (const int rate_hz : {8000, 16000, 48000}) {
    NoisyRoom room(rate_hz);
    for (int frame = 0; frame < 3000; ++frame) {
      ASSERT_NEAR(room.hear(1, 10), -1, 3) << rate_hz << " Hz, frame " << frame;
    }
  }
}

TEST(ComfortNoise, DoesNotBecomeTheFirstFramesOfAnEchoThatPassedForNoise) {
  NoisyRoom room(16000, 3);
  for (int frame = 0; frame < 4; ++frame) room.hear(20, 0);
  for (int frame = 0; frame < 20; ++frame) room.hear(20, 1);
  EXPECT_LT(room.hear(20, 1), 10);
}

TEST(ComfortNoise, OutlastsAFewFramesWithManyHoles) {
  for (const int rate_hz : {16000, 48000}) {
    NoisyRoom room(rate_hz);
    for (int frame = 0; frame < 4; ++frame) room.hear(0.28, 10);
    for (int frame = 0; frame < 20; ++frame) room.hear(1, 10);
    EXPECT_NEAR(room.hear(1, 10), -1, 3) << rate_hz << " Hz";
  }
}

TEST(ComfortNoise, StopsWithANoiseUnderALouderEchoAndComesBackWithIt) {
  for (const int rate_hz : {8000, 16000, 48000}) {
    NoisyRoom room(rate_hz);
    for (int frame = 0; frame < 5; ++frame) room.hear(0.1, 10);
    EXPECT_LT(room.hear(0.1, 10), -20) << rate_hz << " Hz";
    for (int frame = 0; frame < 100; ++frame) room.hear(1, 0);
    EXPECT_NEAR(room.hear(1, 10), -1, 3) << rate_hz << " Hz";
  }
}

}  // namespace
}  // namespace echocancel::test
