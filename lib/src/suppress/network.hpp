#pragma once

#include <array>

#include "suppress/bands.hpp"
#include "suppress/weights.hpp"

namespace echocancel::suppress {

/// The recurrent network for one microphone. lib/training/model.py is its twin.
class Network {
 public:
  struct Output {
    /// Gains from 0 to 1 that keep all but the echo, and that keep only the talker.
    BinValues without_echo{};
    BinValues talker_only{};
    float voice_probability = 0;
  };

  const Output& run(const Features& features);

 private:
  static constexpr int kContextRow = Features::kPerBand;
  static constexpr int kStateRow = kContextRow + kContextPerBand;
  static constexpr int kHiddenRow = kStateRow + kBandState;
  static constexpr int kBandRows = kHiddenRow + kBandHidden;

  float* band_row(int row) { return &band_rows_[static_cast<std::size_t>(row) * kBands]; }
  void update_state(const float* input);
  void update_bands();

  alignas(64) std::array<float, kState> state_{};
  alignas(64) std::array<float, kState> cells_{};
  /// Rows of bands: the features, the contexts, the bands' states and the hidden units. Each band
  /// layer reads one run of them.
  alignas(64) std::array<float, std::size_t{kBandRows} * kBands> band_rows_{};
  Output output_;
};

}  // namespace echocancel::suppress
