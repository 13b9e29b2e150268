#include "linear/hybrid/echo_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/arithmetic/vector.hpp"
#include "dsp/exchange/frame_format.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

EchoProfile::EchoProfile(int filters, int partitions, const tuning::Fitted::Profile& fitted)
    : fitted_(fitted),
      kept_per_partition_(std::exp(-fitted.decay / static_cast<float>(partitions))),
      row_energies_(static_cast<std::size_t>(filters) * partitions),
      energies_(partitions),
      shares_(partitions) {
  strongest_ = std::min(tuning::kFirstPeakPartition, partitions - 1);
  blend();
}

void EchoProfile::recentre(bool found) {
  pinned_ = pinned_ || found;
  std::fill(row_energies_.begin(), row_energies_.end(), 0.0F);
  std::fill(energies_.begin(), energies_.end(), 0.0F);
  strongest_ = tuning::kAlignedPeakPartition;
  blend();
}

void EchoProfile::update(const dsp::Spectra& weights, int filter) {
  const int partitions = static_cast<int>(energies_.size());
  dsp::with_vectors([&, first = filter * partitions]<class V>() ECHOCANCEL_INLINE {
    for (int row = first; row < first + partitions; ++row) {
      V energy{};
      for (int k = 0; k < dsp::kVoiceBins; k += dsp::kWidth<V>) {
        energy += norm(dsp::load<V>(weights[row], dsp::kFirstVoiceBin + k));
      }
      row_energies_[row] = dsp::total(energy);
    }
  });
  std::fill(energies_.begin(), energies_.end(), 0.0F);
  for (int first = 0; first < weights.rows(); first += partitions) {
    for (int i = 0; i < partitions; ++i) energies_[i] += row_energies_[first + i];
  }
  const auto peak = std::max_element(
      energies_.begin(),
      pinned_ ? energies_.begin() + tuning::kLatestPeakPartition + 1 : energies_.end());
  if (*peak > tuning::kPeakHysteresisRatio * energies_[strongest_]) {
    strongest_ = static_cast<int>(peak - energies_.begin());
  }
  blend();
}

float EchoProfile::first_level() const {
  return energies_.front() / (energies_[strongest_] + dsp::kTinyPower);
}

void EchoProfile::blend() {
  const int peak = strongest_;
  float decayed = 1;
  for (int partition = 0; float& share : shares_) {
    if (partition > peak) decayed *= kept_per_partition_;
    share = partition < peak - 1 ? fitted_.share_before_peak : decayed + fitted_.least_share;
    ++partition;
  }
  const float expected = (1 - fitted_.measured_share) / std::reduce(shares_.begin(), shares_.end());
  const float measured =
      fitted_.measured_share / std::reduce(energies_.begin(), energies_.end(), dsp::kTinyPower);
  std::transform(shares_.begin(), shares_.end(), energies_.begin(), shares_.begin(),
                 [=](float share, float energy) { return expected * share + measured * energy; });
}

}  // namespace echocancel::linear
