#pragma once

#include <array>
#include <bitset>
#include <span>

#include "dsp/transforms/stft.hpp"
#include "echocancel/config.hpp"

namespace echocancel::separate {

/// The microphones that a beam is made of.
struct MicSet {
  std::bitset<kMaxChannels> used;
  /// The first of them. The beam has its sound of the talker.
  int base = 0;
};

/// Leaves out the microphones that are muted, deaf or far noisier than another.
class MicHealth {
 public:
  /// `errors` are what the linear stage leaves of `mic`.
  void follow(const dsp::Frames& mic, const dsp::Spectra& errors);

  [[nodiscard]] const MicSet& healthy() const { return healthy_; }
  [[nodiscard]] bool is_faulty(int mic) const { return !mics_[mic].muted && !healthy_.used[mic]; }

 private:
  /// The least of a level. Levels are in octaves of energy.
  struct Floor {
    void follow(float level, bool afresh);

    float recent = 0;
    float least = 0;
  };

  struct Mic {
    void measure(const dsp::Frames& mic, int channel, dsp::ConstSpectrum error);
    void add_deafness(float step);
    [[nodiscard]] bool works() const { return !muted && !deaf; }

    bool muted = true;
    bool deaf = false;
    bool hisses = false;
    /// It has heard a sound, or has more noise than an empty socket.
    bool proven = false;
    /// From 0 to 1. It grows while others hear sounds and this one does not.
    float deafness = 0;
    /// Of the error, in the voice band and above it.
    Floor noise;
    Floor hiss;
    /// Of the last frames in the voice band. Their least leaves out clicks.
    std::array<float, 3> levels{};
    /// By how much that least has just grown, and is over the noise.
    float onset = 0;
    float rise = 0;
  };

  static void find_deaf(std::span<Mic> mics);
  static void find_hissing(std::span<Mic> mics);

  std::array<Mic, kMaxChannels> mics_{};
  MicSet healthy_;
};

}  // namespace echocancel::separate
