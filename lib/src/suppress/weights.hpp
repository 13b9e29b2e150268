#pragma once

#include <array>
#include <cstddef>

#include "suppress/dense.hpp"
#include "suppress/features.hpp"

// The build defines these from weights.bin, which lib/training/train.py writes.

namespace echocancel::suppress {

inline constexpr int kEncoded = 128;
inline constexpr int kState = 160;
/// What the recurrent state tells each band.
inline constexpr int kContextPerBand = 4;
/// The contexts, then the voice's logit and padding.
inline constexpr int kDecoded = kContextPerBand * kBands + 32;
inline constexpr int kBandInputs = Features::kPerBand + kContextPerBand;
inline constexpr int kBandHidden = 16;
/// The logits of the two gains, and their slopes on the two details.
inline constexpr int kBandOutputs = 4;

struct Weights {
  Dense<Features::kInputs, kEncoded> encoder;
  /// The reset, update and candidate gates of a GRU, in PyTorch's form.
  Dense<kEncoded, 3 * kState> gates_from_input;
  Dense<kState, 3 * kState> gates_from_state;
  Dense<kState, kDecoded> decoder;
  /// Two layers that all bands share, output by output. Only the first's biases differ by band.
  std::array<float, std::size_t{kBandHidden} * kBandInputs> band_hidden;
  std::array<float, std::size_t{kBandHidden} * kBands> band_biases;
  std::array<float, std::size_t{kBandOutputs} * (kBandHidden + kContextPerBand)> band_output;
};

extern const Weights kWeights;

}  // namespace echocancel::suppress
