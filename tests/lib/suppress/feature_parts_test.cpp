#include <numbers>

#include "lib/parts.hpp"
#include "suppress/likeness.hpp"
#include "suppress/stereo_image.hpp"
#include "suppress/texture.hpp"

namespace echocancel::test {
namespace {

TEST(Bands, GatherWithTheTrianglesThatTheySpread) {
  for (int band = 0; band < suppress::kBands; ++band) {
    suppress::BandValues one{};
    one[band] = 1;
    const suppress::BinValues triangle = suppress::spread_bands(one.data());
    const float area = dsp::sum(suppress::kBins, [&](int k) { return triangle[k]; });
    for (int bin = 0; bin < suppress::kBins; ++bin) {
      suppress::BinValues alone{};
      alone[bin] = 1;
      ASSERT_NEAR(suppress::gather_bands(alone)[band], triangle[bin] / area, 1e-6)
          << "band " << band << ", bin " << bin;
    }
  }
}

TEST(Likeness, HasTheSignOfAnErrorThatRunsWithOrAgainstTheEstimate) {
  Random random(1);
  const dsp::Spectra echo = noise_spectrum(random);
  for (const float share : {-0.5F, 0.5F}) {
    const dsp::Spectra mic = times(1 + share, echo);
    const dsp::Spectra error = times(share, echo);
    const std::array heard{suppress::HeardByOne::of(mic[0], echo[0], error[0], {})};
    const suppress::Agreement agreed = suppress::agreement(heard, suppress::kFineBins);
    EXPECT_NEAR(agreed.of_estimate[20], 4 * share, 1e-3);
    EXPECT_NEAR(agreed.of_prediction[20], 4 * share, 1e-3);
  }
}

TEST(Texture, FindsAToneSteadyAndNoiseNot) {
  const auto steadiness = [](const auto& sample) {
    suppress::Texture texture(1, suppress::kFineBins);
    dsp::Frames error(1, kHop);
    float total = 0;
    for (int hop = 0; hop < 100; ++hop) {
      push_hop(error, [&](int i) { return sample(hop * kHop + i); });
      const std::array heard{suppress::HeardByOne{.error = error.spectrum(0)}};
      total += texture.describe(heard).steadiness[20];
    }
    return total / 100;
  };
  Random random(2);
  EXPECT_GT(steadiness([](int n) { return std::sin(std::numbers::pi * 20.3 * n / kHop); }), 0.9);
  EXPECT_LT(steadiness([&](int) { return any_of_size(random, 1); }), 0.3);
}

TEST(StereoImage, NoticesASoundThatChangesSides) {
  Random random(3);
  suppress::StereoImage image;
  const auto moved = [&](int side) {
    dsp::Frames reference(2, kHop);
    push_hop(
        reference, [&](int) { return any_of_size(random, 1); }, side);
    return image.follow(reference);
  };
  for (int hop = 0; hop < 100; ++hop) ASSERT_LT(moved(0), 0.01);
  EXPECT_GT(moved(1), 0.9);
}

}  // namespace
}  // namespace echocancel::test
