// What the suppressor is trained to minimise. examples.py sets the targets and the weights.
#pragma once

#include <span>

#include "suppress/weights.hpp"

namespace echocancel::training {

/// The loss is judged over stretches of so many hops.
inline constexpr int kStretchHops = 50;

/// One hop of a call. Magnitudes are cube roots, relative to the microphone's level.
struct Example {
  /// What one gain is judged by in this hop's stretch.
  struct Aim {
    float compressed_weight;
    /// Losing some of the target counts as this many times as much error as leaving more.
    float lost_ratio;
    float decibel_weight;
    /// The sixth root of the power from which distortion counts in dB, and not in proportion.
    float knee;
    /// For each neper by which the talker is lowered.
    float erasure_weight;
    /// The sixth root of a power over the target's. A talker far under it may be erased for less.
    float erasure_scale;
  };

  std::array<float, suppress::Features::kInputs> features;
  suppress::BinValues error;
  std::array<suppress::BinValues, 2> targets;
  std::array<Aim, 2> aims;
  float has_voice;
  float voice_weight;
};

/// Two for the echo's gain, two for the noise's, and one for the voice.
using LossTerms = std::array<float, 5>;

/// Adds to the terms for whole stretches of hops, and writes the gradient by the logits.
void add_loss(std::span<const Example> hops, const suppress::Logits& logits,
              const suppress::Logits& by_logits, LossTerms& terms);

}  // namespace echocancel::training
