#pragma once

#include <array>
#include <cstddef>

#include "suppress/dense.hpp"
#include "suppress/features.hpp"

// The build defines these from weights.bin, which `./run train` writes.

namespace echocancel::suppress {

inline constexpr int kEncoded = 128;
inline constexpr int kState = 160;
/// What the recurrent state tells each band.
inline constexpr int kContextPerBand = 5;
/// The contexts, then the voice's logit and padding.
inline constexpr int kDecoded = kContextPerBand * kBands + 16;
/// What each band remembers by itself.
inline constexpr int kBandState = 8;
inline constexpr int kBandHidden = 12;
/// The logits of the two gains' cube roots.
inline constexpr int kBandOutputs = 2;

/// A layer that all bands share, output by output. Only its biases differ by band.
template <int kIn, int kOut>
struct BandLayer {
  std::array<float, std::size_t{kOut} * kIn> weights;
  std::array<float, std::size_t{kOut} * kBands> biases;
};

struct BandLayers {
  /// The logits of the rates at which a band's state moves, and where to.
  BandLayer<Features::kPerBand + kContextPerBand, 2 * kBandState> gates;
  BandLayer<Features::kPerBand + kContextPerBand + kBandState, kBandHidden> hidden;
  BandLayer<kContextPerBand + kBandState + kBandHidden, kBandOutputs> output;
};

struct Weights {
  Dense<Features::kInputs, kEncoded> encoder;
  /// The input, forget, candidate and output gates of an LSTM, in PyTorch's form.
  Dense<kEncoded, 4 * kState> gates_from_input;
  Dense<kState, 4 * kState> gates_from_state;
  Dense<kState, kDecoded> decoder;
  BandLayers bands;
};

extern const Weights kWeights;

}  // namespace echocancel::suppress
