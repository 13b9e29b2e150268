#pragma once

#include <algorithm>
#include <array>

#include "dsp/buffers/rows.hpp"
#include "echocancel/config.hpp"

namespace echocancel::align {

/// Silences each channel that has never differed from an earlier one but by its sign. Mono played
/// as stereo is then one regressor, and not several that no filter could tell apart.
class DuplicateChannels {
 public:
  void silence(dsp::Rows& hop) {
    for (int channel = hop.rows() - 1; channel > 0; --channel) {
      float* samples = hop[channel];
      bool is_copy = false;
      for (int earlier = 0; earlier < channel; ++earlier) {
        Likeness& like = likeness_[channel][earlier];
        like.same = like.same && std::equal(samples, samples + hop.stride(), hop[earlier]);
        like.opposite = like.opposite && std::equal(samples, samples + hop.stride(), hop[earlier],
                                                    [](float a, float b) { return a == -b; });
        is_copy = is_copy || like.same || like.opposite;
      }
      if (is_copy) std::fill_n(samples, hop.stride(), 0.0F);
      is_mono_ = is_mono_ && is_copy;
    }
  }

  /// Only the first channel has ever been left.
  [[nodiscard]] bool is_mono() const { return is_mono_; }

 private:
  struct Likeness {
    bool same = true;
    bool opposite = true;
  };

  std::array<std::array<Likeness, kMaxChannels>, kMaxChannels> likeness_{};
  bool is_mono_ = true;
};

}  // namespace echocancel::align
