#pragma once

#include <stdexcept>

namespace echocancel {

inline constexpr int kMinSampleRateHz = 8000;
inline constexpr int kMaxSampleRateHz = 96000;
inline constexpr int kMaxChannels = 8;
inline constexpr int kMinTailLengthMs = 10;
inline constexpr int kMaxTailLengthMs = 1000;
inline constexpr int kMinDelayMs = -60;
inline constexpr int kMaxDelayMs = 2000;
inline constexpr double kMinForgettingFactor = 0.5;
inline constexpr double kMaxForgettingFactor = 1.0;

/// The linear stage, which subtracts an estimate of the echo.
enum class Algorithm {
  kHybrid,  ///< A deep overlap-save filter and a fast Aux-ICA filter, mixed bin by bin.
  kAuxIca,  ///< Recursive least squares weighted by the talker's sparsity (Na et al. 2021).
  kRls,     ///< Plain recursive least squares.
};

/// How hard the echo that the linear stage leaves is suppressed.
enum class EchoSuppressionLevel {
  kOff,  ///< The linear stage's output, for speech recognisers.
  kLow,
  kModerate,
  kHigh,
};

/// How far noise is lowered at most: by 10, 18, 25 or 35 dB.
enum class NoiseSuppressionLevel { kLow, kModerate, kHigh, kVeryHigh };

struct Config {
  /// Of both microphone and reference. It has no default, since a wrong rate fails silently.
  int sample_rate_hz = 0;
  int mic_channels = 1;
  int reference_channels = 1;

  Algorithm algorithm = Algorithm::kHybrid;
  /// Share of the past kept per 10 ms.
  double forgetting_factor = 0.995;
  /// Length of echo modelled after the bulk delay.
  int tail_length_ms = 250;
  /// False leaves the echo in, at the same latency. The filter goes on learning.
  bool echo_cancel = true;
  EchoSuppressionLevel echo_suppression_level = EchoSuppressionLevel::kModerate;

  bool noise_suppression = false;
  NoiseSuppressionLevel noise_suppression_level = NoiseSuppressionLevel::kModerate;
  /// Takes the offset and what is under 80 Hz from the output.
  bool high_pass_filter = false;
  /// Turns on Canceller::voice_detected().
  bool voice_detection = false;

  /// Finds the bulk delay from the reference to its echo, and follows its jumps and drift. The
  /// search runs from 60 ms before the least of 0, `delay_ms` and the hint to 1000 ms after the
  /// greatest.
  bool auto_delay = true;
  /// Where the search starts, or the fixed delay.
  int delay_ms = 0;

  /// Aux-ICA's sparsity, from 0 to 2. At 2 every frame counts alike, as in plain least squares.
  double aux_ica_gamma = 0.2;
};

class ConfigError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Throws a ConfigError that names the field, its value and its range.
void validate(const Config& config);

}  // namespace echocancel
