#pragma once

#include <algorithm>
#include <array>
#include <bitset>

#include "dsp/rows.hpp"
#include "echocancel/config.hpp"

namespace echocancel::align {

/// Silences each channel that has never differed from an earlier one. Mono played as stereo is then
/// one regressor, and not several that no filter could tell apart.
class DuplicateChannels {
 public:
  void silence(dsp::Rows& hop) {
    for (int channel = hop.rows() - 1; channel > 0; --channel) {
      float* samples = hop[channel];
      std::bitset<kMaxChannels>& differs = differs_from_[channel];
      for (int earlier = 0; earlier < channel; ++earlier) {
        if (differs[earlier]) continue;
        differs[earlier] = !std::equal(samples, samples + hop.stride(), hop[earlier]);
      }
      if (static_cast<int>(differs.count()) < channel) std::fill_n(samples, hop.stride(), 0.0F);
    }
  }

 private:
  std::array<std::bitset<kMaxChannels>, kMaxChannels> differs_from_{};
};

}  // namespace echocancel::align
