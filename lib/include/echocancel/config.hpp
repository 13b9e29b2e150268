#pragma once

#include <stdexcept>

#include "echocancel/export.h"

namespace echocancel {

inline constexpr int kMinSampleRateHz = 8000;
inline constexpr int kMaxSampleRateHz = 96000;
inline constexpr int kMaxChannels = 8;
inline constexpr int kMinTailLengthMs = 10;
inline constexpr int kMaxTailLengthMs = 1000;
inline constexpr int kMinDelayMs = -60;
inline constexpr int kMaxDelayMs = 3000;
inline constexpr double kMinForgettingFactor = 0.5;
inline constexpr double kMaxForgettingFactor = 1.0;
/// For each microphone: taps, times reference channels, times the power filter's bases.
inline constexpr int kMaxTimeDomainWeights = 1024;
/// For Separation::kAuxIva and Algorithm::kEcobliss.
inline constexpr int kMaxSeparatedChannels = 4;
inline constexpr int kMaxNmfNearBases = 32;

/// The linear stage, which subtracts an estimate of the echo.
enum class Algorithm {
  kHybrid,       ///< A long Kalman filter and a fast Aux-ICA filter, mixed bin by bin.
  kAuxIca,       ///< Recursive least squares weighted by the talker's sparsity (Na et al. 2021).
  kRls,          ///< Plain recursive least squares.
  kSemiBlind,    ///< Likelihood under a talker of changing level (Koldovský et al. 2014).
  kPowerFilter,  ///< A filter on each of several distortions (Málek and Koldovský 2015).
  kEcobliss,     ///< Cancels and separates talkers at once (Schobben and Sommen 1999).
  kNmf,          ///< Factorises magnitudes, 50 ms later (Agrawal and Shandilya 2018).
  kNlms,         ///< Normalised least mean squares.
  kLms,          ///< Least mean squares.
};

enum class Domain {
  kSubband,
  /// A paper's own sample-by-sample form, up to kMaxTimeDomainWeights. kHybrid, kEcobliss and kNmf
  /// have none.
  kTime,
};

enum class Separation {
  kNone,
  /// After cancelling, gives each talker a channel, 40 ms later. It needs 2 to 4 microphones.
  kAuxIva,
  /// After cancelling, makes one channel of all microphones, in step with them. It finds the talker
  /// itself. With one microphone it does nothing.
  kBeamformer,
};

/// The functions of the reference x that each get a filter (Málek and Koldovský 2015, equation 11).
enum class BasisSet {
  kLinear,       ///< x
  kMonomial,     ///< x, x² and x³
  kGeneralised,  ///< Those and tanh(5x)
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

enum class GainControlMode {
  kAdaptiveDigital,  ///< A slow gain follows the talker's level, and a fast one compresses.
  kFixedDigital,     ///< The fast one alone.
};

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
  /// search runs from 60 ms before the least of 0, `delay_ms` and the hint to 3000 ms after the
  /// greatest, and to 4000 ms at most.
  bool auto_delay = true;
  /// Where the search starts, or the fixed delay.
  int delay_ms = 0;

  /// Aux-ICA's sparsity, from 0 to 2. At 2 every frame counts alike, as in plain least squares.
  double aux_ica_gamma = 0.2;

  Domain domain = Domain::kSubband;
  Separation separation = Separation::kNone;

  /// Of kNlms, kLms and the orthogonalised power filter, from 0.0001 to 1.9. kLms's is relative to
  /// the reference's recent peak, so that it is stable at any level. The forgetting factor scales
  /// it.
  double step_size = 0.5;

  /// The floor ε under the talker's power, as a share of the mean power, from 1e-9 to 1.
  double semi_blind_epsilon = 1e-4;
  /// In Domain::kSubband, keeps Algorithm 2's parallel RLS and its long blocks. That costs ten
  /// times the CPU, and gains less in constant double talk. It refines at most 40 weights, up to 8
  /// kHz.
  bool semi_blind_as_printed = false;
  /// In Domain::kTime, from 1 to 16000. The paper solves at every sample, at a cubic cost.
  int semi_blind_samples_per_solve = 160;

  BasisSet power_filter_bases = BasisSet::kGeneralised;
  /// Orthogonalised NLMS in place of RLS: the paper's baseline, in Domain::kTime only.
  bool power_filter_orthogonalised = false;

  /// The length of the filters that separate talkers, from 2 to 40.
  int ecobliss_filter_ms = 10;

  /// How many of the shipped bases to use. With fewer, more of the talker is taken for echo.
  int nmf_near_bases = kMaxNmfNearBases;
  /// The reference's frames that serve as bases, up to 64. With 0 they span the tail.
  int nmf_far_bases = 0;
  /// Updates of the gains alone, from 1 to 200, and then of the bases too, from 0 to 20.
  int nmf_restricted_iterations = 20;
  int nmf_unrestricted_iterations = 1;
  /// δ in the update of the near-end gains, from 0 to 1. More removes more of echo and talker.
  double nmf_regularisation = 0.1;

  /// Updates of the demixing matrices for each frame, from 1 to 10.
  int aux_iva_iterations = 1;

  /// Brings the local talker to a steady level, after all else. It never lifts echo or a pause.
  bool gain_control = false;
  GainControlMode gain_control_mode = GainControlMode::kAdaptiveDigital;
  /// How far under full scale the talker's peaks are put, from 0 to 31.
  int target_level_dbfs = 3;
  /// The most that the gain's fast part lifts a quiet syllable, from 0 to 90.
  int compression_gain_db = 9;
  /// Holds peaks to the target level. Without it they are held to full scale.
  bool limiter = true;
};

/// Of the cleaned audio.
constexpr int output_channels(const Config& config) {
  return config.separation == Separation::kBeamformer ? 1 : config.mic_channels;
}

class ECHOCANCEL_API ConfigError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Throws a ConfigError that names the field, its value and its range, or the two fields
/// that do not go together.
ECHOCANCEL_API void validate(const Config& config);

}  // namespace echocancel
