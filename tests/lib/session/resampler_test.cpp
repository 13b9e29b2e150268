#include "session/resampler.hpp"

#include <cmath>
#include <numbers>

#include "lib/fixtures.hpp"

namespace echocancel::test {
namespace {

Signal sine_of(double frequency_hz, int rate_hz) {
  Signal sine(rate_hz / 10);
  for (std::size_t i = 0; i < sine.size(); ++i) {
    const double time_s = static_cast<double>(i) / rate_hz;
    sine[i] = static_cast<float>(std::sin(2 * std::numbers::pi * frequency_hz * time_s));
  }
  return sine;
}

/// Sample 0 of `channels` is at a whole second, so that both rates have a sample there.
Channels resampled_in_odd_blocks(const Channels& channels, int from_hz, int to_hz,
                                 std::int64_t start_s) {
  session::Resampler resampler(from_hz, to_hz);
  const Signal input = interleave(channels);
  const auto read = [&](std::int64_t first, std::span<float> values) {
    for (std::int64_t at = 2 * (first - start_s * from_hz); float& value : values) {
      value = at >= 0 && at < std::ssize(input) ? input[at] : 0;
      ++at;
    }
    return true;
  };
  Signal output(to_hz / 10 * 2);
  for (std::size_t done = 0, count = 0, block = 0; done < output.size(); done += count) {
    count = std::min(output.size() - done, 2 * (1 + ++block * 85 % 256));
    resampler.add(start_s * to_hz + static_cast<std::int64_t>(done / 2), 2,
                  std::span(output).subspan(done, count), read);
  }
  return deinterleave(output, 2);
}

TEST(Resampler, KeepsTheBandInPlaceAndFoldsNothingIntoIt) {
  for (const auto& [from_hz, to_hz] : {std::pair{24000, 16000},

                                       {22050, 48000},
                                       {44100, 16000},
                                       {8000, 96000},
                                       {96000, 8000},
                                       {16001, 8000},
                                       {8000, 95999}}) {
    SCOPED_TRACE(testing::Message() << from_hz << " to " << to_hz);
    const double band_hz = std::min(from_hz, to_hz) / 2.0;
    const Signal above = from_hz > to_hz ? sine_of(1.01 * band_hz, from_hz) : Signal(from_hz / 10);
    const Channels in{sine_of(0.85 * band_hz, from_hz), above};
    const Channels out = resampled_in_odd_blocks(in, from_hz, to_hz, 0);
    EXPECT_EQ(resampled_in_odd_blocks(in, from_hz, to_hz, -1'000'000'000), out);
    const Signal expected = sine_of(0.85 * band_hz, to_hz);
    constexpr Interval kSteady{0.02, 0.09};
    EXPECT_GT(sdr_db(slice(expected, to_hz, kSteady), slice(out[0], to_hz, kSteady)), 70);
    EXPECT_LT(energy(slice(out[1], to_hz, kSteady)),
              1e-7 * energy(slice(expected, to_hz, kSteady)));
  }
}

}  // namespace
}  // namespace echocancel::test
