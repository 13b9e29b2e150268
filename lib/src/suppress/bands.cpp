#include "suppress/bands.hpp"

#include <cmath>

namespace echocancel::suppress {
namespace {

constexpr int kSingleBinBands = 16;

}  // namespace

Bands::Bands() {
  for (int band = 0; band < kBands; ++band) {
    const double step =
        static_cast<double>(band - kSingleBinBands) / (kBands - 1 - kSingleBinBands);
    const double centre = kSingleBinBands * std::pow((kBins - 1.0) / kSingleBinBands, step);
    centres_[band] = band < kSingleBinBands ? band : static_cast<int>(std::lround(centre));
  }
  BandValues widths{};
  for (int bin = 0, band = 0; bin < kBins; ++bin) {
    if (bin == centres_[band + 1] && band < kBands - 2) ++band;
    lower_[bin] = band;
    upper_weight_[bin] = static_cast<float>(bin - centres_[band]) /
                         static_cast<float>(centres_[band + 1] - centres_[band]);
    widths[band] += 1 - upper_weight_[bin];
    widths[band + 1] += upper_weight_[bin];
  }
  for (int band = 0; band < kBands; ++band) inverse_widths_[band] = 1 / widths[band];
}

BandValues Bands::gather(const BinValues& bins) const {
  BandValues bands{};
  float from_below = 0;
  for (int band = 0; band < kBands - 1; ++band) {
    float all = 0;
    float upper = 0;
    for (int bin = centres_[band]; bin < centres_[band + 1]; ++bin) {
      all += bins[bin];
      upper += upper_weight_[bin] * bins[bin];
    }
    bands[band] = (from_below + all - upper) * inverse_widths_[band];
    from_below = upper;
  }
  bands.back() = (from_below + bins[kBins - 1]) * inverse_widths_.back();
  return bands;
}

BinValues Bands::spread(const BandValues& bands) const {
  BinValues bins{};
  for (int bin = 0; bin < kBins; ++bin) {
    const float lower = bands[lower_[bin]];
    bins[bin] = lower + upper_weight_[bin] * (bands[lower_[bin] + 1] - lower);
  }
  return bins;
}

}  // namespace echocancel::suppress
