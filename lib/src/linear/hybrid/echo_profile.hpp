#pragma once

#include "dsp/buffers/rows.hpp"
#include "tuning/filter.hpp"

namespace echocancel::linear {

/// Where along a filter the echo's energy is expected: a room's decay from the strongest
/// partition, blended with what the weights show. Uncertainty is dealt out in these shares.
class EchoProfile {
 public:
  EchoProfile(int filters, int partitions, const tuning::Fitted::Profile& fitted);

  /// `weights` holds all partitions of one filter, then those of the next. It measures `filter`
  /// anew.
  void update(const dsp::Spectra& weights, int filter);

  /// Expects the peak where the aligner puts it.
  /// Once the echo has been `found` the peak stays near there, whatever young weights suggest.
  void recentre(bool found);

  /// They sum to 1 at most.
  [[nodiscard]] float share(int partition) const { return shares_[partition]; }
  [[nodiscard]] int strongest() const { return strongest_; }
  /// The first partition's energy over the strongest one's.
  [[nodiscard]] float first_level() const;

 private:
  void blend();

  tuning::Fitted::Profile fitted_;
  float kept_per_partition_;
  dsp::Floats row_energies_;
  dsp::Floats energies_;
  dsp::Floats shares_;
  int strongest_ = 0;
  bool pinned_ = false;
};

}  // namespace echocancel::linear
