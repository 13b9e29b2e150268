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

  /// As Lane::estimate(), for all. Frames count from 0.
  dsp::FrameEnergies estimate(std::int64_t frame, const dsp::Frames& mic, const dsp::Frames& heard,
                              dsp::Spectra& echo, EventQueue& events);

  // Of that frame.
  [[nodiscard]] suppress::Context context() const;
  /// Whether any aligned reference is more than a pause.
  [[nodiscard]] bool sounding() const;

  [[nodiscard]] Stats stats() const;

 private:
  void choose_awake(std::int64_t frame);
  void teach(Lane& newcomer) const;
  void estimate_together(const dsp::Frames& mic, const dsp::Frames& heard, dsp::Spectra& echo,
                         EventQueue& events);
  void trade_prediction_for_estimate(const Lane& lane, const dsp::Frames& mic);
  void add_prediction(const Lane& lane, float sign, const dsp::Frames& mic);

  dsp::FrameFormat format_;
  std::array<std::unique_ptr<Source>, kMaxSources> sources_;
  /// These have room for all.
  std::vector<Source*> added_;
  std::vector<Lane*> awake_;
  /// The awake lane that matters most, and its source.
  const Lane* lead_ = nullptr;
  Source* lead_source_;
  /// Most calls have one lane, and need none of the next three.
  dsp::Reserve reserve_;
  /// The microphone as one lane hears it, and that lane's estimate.
  dsp::Frames own_mic_;
  dsp::Spectra own_echo_;
  Blend blend_;

  Newcomer::Advice advice_;
  /// While only one source has sounded, the call's suppressor has heard no other.
  const Source* first_sounded_ = nullptr;
  bool several_sounded_ = false;
  /// Of the last leading lane that knew.
  EchoPresence presence_ = EchoPresence::kUnknown;
};

}  // namespace echocancel
