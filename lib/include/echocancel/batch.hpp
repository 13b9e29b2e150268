#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "echocancel/config.hpp"

// Estimators that fit one fixed echo path to a whole recording. Unlike Canceller they allocate,
// throw, and search for no delay: the echo must lie within the taps. The microphone is one channel,
// and the reference is interleaved. NaN and infinity count as 0.

namespace echocancel {

/// Taps, times reference channels, times bases. Time grows with its cube, and memory its square.
inline constexpr int kMaxBatchWeights = 4096;

/// Equation numbers are those of Koldovský, Málek, Müller and Tichavský (2014).
enum class BatchMethod {
  /// Equation 12. With more bases, it is the batch power filter of Málek and Koldovský (2015).
  kLeastSquares,
  kGunther,    ///< Equations 13 to 15: blocks count less as the talker is louder.
  kSemiBlind,  ///< Algorithm 1.
};

struct BatchConfig {
  BatchMethod method = BatchMethod::kSemiBlind;
  int taps = 1024;
  int reference_channels = 1;
  BasisSet bases = BasisSet::kLinear;
  /// The recording is cut into so many, from 1 to 1000. Each should be several times the taps,
  /// and short enough to catch the talker's pauses.
  int blocks = 40;
  /// From 1 to 100.
  int iterations = 5;
  /// The floor ε under a block's talker, as a share of the microphone's mean, from 1e-12 to 1.
  double epsilon = 1e-6;
};

/// Throws a ConfigError that names the field, its value and its range.
ECHOCANCEL_API void validate(const BatchConfig& config);

struct EchoPath {
  int reference_channels = 1;
  BasisSet bases = BasisSet::kLinear;
  /// Impulse responses of one length: for each channel, one for each basis.
  std::vector<std::vector<double>> responses{};
};

/// Takes a recording piece by piece, in memory that does not grow with its length.
class BatchEstimator {
 public:
  /// `total_samples` sets the length of the blocks. Throws ConfigError.
  ECHOCANCEL_API BatchEstimator(const BatchConfig& config, std::int64_t total_samples);
  ECHOCANCEL_API BatchEstimator(BatchEstimator&& other) noexcept;
  ECHOCANCEL_API BatchEstimator& operator=(BatchEstimator&& other) noexcept;
  ECHOCANCEL_API ~BatchEstimator();

  /// Throws std::invalid_argument unless both hold the same count of samples per channel.
  ECHOCANCEL_API void add(std::span<const float> mic, std::span<const float> reference);

  [[nodiscard]] ECHOCANCEL_API EchoPath estimate() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Plays a reference through an EchoPath, piece by piece.
class EchoPredictor {
 public:
  /// Throws std::invalid_argument if the responses do not match the channels and bases.
  ECHOCANCEL_API explicit EchoPredictor(EchoPath path);
  ECHOCANCEL_API EchoPredictor(EchoPredictor&& other) noexcept;
  ECHOCANCEL_API EchoPredictor& operator=(EchoPredictor&& other) noexcept;
  ECHOCANCEL_API ~EchoPredictor();

  /// The echo of the next piece, with no delay. Throws std::invalid_argument unless the channels
  /// divide its size.
  ECHOCANCEL_API std::vector<float> echo_of(std::span<const float> reference);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

ECHOCANCEL_API EchoPath estimate_echo_path(const BatchConfig& config, std::span<const float> mic,
                                           std::span<const float> reference);

/// Koldovský et al. (2014), section 4.2: puts a null on one talker, so that what two microphones
/// hear of all else can serve as a reference.
class TargetCancellationFilter {
 public:
  /// Learns from the talker alone. The output will lag by `delay_samples`, under `taps`, which lets
  /// the talker reach the second microphone first. Throws ConfigError or std::invalid_argument.
  ECHOCANCEL_API TargetCancellationFilter(std::span<const float> first_mic,
                                          std::span<const float> second_mic, int taps,
                                          int delay_samples);

  /// The first microphone, filtered, less the second. Throws std::invalid_argument unless both
  /// have one length.
  [[nodiscard]] ECHOCANCEL_API std::vector<float> without_target(
      std::span<const float> first_mic, std::span<const float> second_mic) const;

 private:
  int delay_samples_;
  EchoPath first_to_second_;
};

}  // namespace echocancel
