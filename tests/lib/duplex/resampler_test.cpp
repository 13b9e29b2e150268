#include "duplex/resampler.hpp"

#include <cmath>
#include <numbers>

#include "lib/fixtures.hpp"

namespace echocancel::test {
namespace {

Signal lagging_sine(double frequency_hz, int rate_hz, double lag_s) {
  Signal sine(rate_hz / 10);
  for (std::size_t i = 0; i < sine.size(); ++i) {
    const double time_s = static_cast<double>(i) / rate_hz - lag_s;
    sine[i] = static_cast<float>(std::sin(2 * std::numbers::pi * frequency_hz * time_s));
  }
  return sine;
}

Channels resampled_in_odd_blocks(const Channels& channels, int from_hz, int to_hz) {
  duplex::Resampler resampler(2, from_hz, to_hz, 50);
  const Signal input = interleave(channels);
  Signal output;
  for (std::size_t done = 0, count = 0, block = 0; done < input.size(); done += count) {
    count = std::min(input.size() - done, 2 * (++block * 7 % 51));
    const SignalView piece = resampler.process(SignalView(input).subspan(done, count));
    output.insert(output.end(), piece.begin(), piece.end());
  }
  return deinterleave(output, 2);
}

TEST(Resampler, KeepsTheBandAtItsStatedLagAndFoldsNothingIntoIt) {
  for (const auto& [from_hz, to_hz] : {std::pair{24000, 16000},
                                       {22050, 48000},
                                       {44100, 16000},
                                       {8000, 96000},
                                       {96000, 8000},
                                       {16001, 8000},
                                       {8000, 95999}}) {
    SCOPED_TRACE(testing::Message() << from_hz << " to " << to_hz);
    const double band_hz = std::min(from_hz, to_hz) / 2.0;
    const Signal above =
        from_hz > to_hz ? lagging_sine(1.01 * band_hz, from_hz, 0) : Signal(from_hz / 10);
    const Channels out =
        resampled_in_odd_blocks({lagging_sine(0.85 * band_hz, from_hz, 0), above}, from_hz, to_hz);
    const Signal expected =
        lagging_sine(0.85 * band_hz, to_hz, duplex::Resampler::kLagSamples / (2 * band_hz));
    constexpr Interval kSteady{0.02, 0.09};
    EXPECT_GT(sdr_db(slice(expected, to_hz, kSteady), slice(out[0], to_hz, kSteady)), 70);
    EXPECT_LT(energy(slice(out[1], to_hz, kSteady)),
              1e-7 * energy(slice(expected, to_hz, kSteady)));
  }
}

}  // namespace
}  // namespace echocancel::test
