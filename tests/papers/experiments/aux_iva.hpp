// A canceller with Aux-IVA after it, as in Na et al. (2021), section 4.2.
#pragma once

#include <optional>

#include "echocancel/config.hpp"
#include "experiments/voices.hpp"

namespace echocancel::test {

struct SeparatedTalkers {
  double sir_gain_db = 0;
  /// Of the worse output, against its talker as its own microphone hears them.
  double sdr_db = 0;
};

/// Two talkers and two microphones 7 cm apart, in a dry room. Aux-ICA cancels the echo, if any.
SeparatedTalkers separate_two_talkers(const Voices& voices, bool with_echo);

/// The scene of Table 3, simulated: a television with four loudspeakers and four microphones, a
/// talker, and two sources of noise that together are 15 dB under the echo.
class Television {
 public:
  /// The last 4 s are scored.
  Television(const Voices& voices, double duration_s);

  /// Of the output that has the talker best, since the paper counts a keyword in any.
  struct Result {
    /// The talker over all else: echo, noise and distortion.
    double sinr_db = 0;
    Speech speech;
  };

  /// With no `algorithm`, Aux-IVA gets the microphones as they are.
  [[nodiscard]] Result run(std::optional<Algorithm> algorithm, double ser_db) const;
  /// By the canceller alone, in the first microphone.
  [[nodiscard]] double echo_removed_db(Algorithm algorithm, double ser_db) const;

 private:
  [[nodiscard]] Channels mics(double ser_db) const;

  Interval scored_;
  Channels played_;
  Channels talker_;
  Channels echo_and_noise_;
  Signal first_echo_;
};

}  // namespace echocancel::test
