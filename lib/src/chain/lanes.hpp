#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "chain/blend.hpp"
#include "chain/source.hpp"
#include "echocancel/canceller.hpp"

namespace echocancel {

/// The sources, and the sum of their echoes. Each lane hears the microphone less what the others
/// explain. A source sleeps while no echo of it can be on the way, but one is always awake.
class Lanes {
 public:
  explicit Lanes(const Config& config);

  /// Null if there is none.
  [[nodiscard]] Source* source(int number) const;
  /// `number` is in range, and has no source yet.
  void add(int number, std::unique_ptr<Source> source);

  /// As Lane::estimate(), for all. The frame ends at `position`.
  dsp::FrameEnergies estimate(std::int64_t position, const dsp::Frames& mic,
                              const dsp::Frames& heard, dsp::Spectra& echo, EventQueue& events);

  // Of that frame.
  [[nodiscard]] suppress::Suppressor::Context context() const;
  /// Whether any aligned reference is more than a pause.
  [[nodiscard]] bool sounding() const;

  [[nodiscard]] Stats stats() const;
  [[nodiscard]] Stats stats(const Source& source) const;

 private:
  void choose_awake(std::int64_t position);
  [[nodiscard]] bool is_awake(const Lane& lane) const;
  void estimate_together(const dsp::Frames& mic, const dsp::Frames& heard, dsp::Spectra& echo,
                         EventQueue& events);
  void add_prediction(const Lane& lane, float sign, const dsp::Frames& mic);

  dsp::FrameFormat format_;
  std::array<std::unique_ptr<Source>, kMaxSources> sources_;
  int source_limit_ = 1;
  /// Both have room for all.
  std::vector<Lane*> awake_;
  std::vector<Lane*> wanted_;
  /// The awake lane that matters most.
  const Lane* lead_;
  /// The microphone as one lane hears it, and that lane's estimate.
  dsp::Frames own_mic_;
  dsp::Spectra own_echo_;
  Blend blend_;
};

}  // namespace echocancel
