#include "echocancel/config.hpp"

#include <sstream>
#include <string>

#include "linear/algorithms.hpp"

namespace echocancel {
namespace {

template <class Number>
void require_range(const char* field, Number value, Number low, Number high) {
  if (value >= low && value <= high) return;
  std::ostringstream message;
  message << field << " is " << value << ", but must be from " << low << " to " << high;
  throw ConfigError(message.str());
}

template <class Enum>
void require_choice(const char* field, Enum value, Enum last) {
  require_range(field, static_cast<int>(value), 0, static_cast<int>(last));
}

}  // namespace

void validate(const Config& config) {
  require_range("sample_rate_hz", config.sample_rate_hz, kMinSampleRateHz, kMaxSampleRateHz);
  require_range("mic_channels", config.mic_channels, 1, kMaxChannels);
  require_range("reference_channels", config.reference_channels, 1, kMaxChannels);
  require_choice("algorithm", config.algorithm, linear::last_algorithm());
  require_range("forgetting_factor", config.forgetting_factor, kMinForgettingFactor,
                kMaxForgettingFactor);
  require_range("tail_length_ms", config.tail_length_ms, kMinTailLengthMs, kMaxTailLengthMs);
  require_choice("echo_suppression_level", config.echo_suppression_level,
                 EchoSuppressionLevel::kHigh);
  require_choice("noise_suppression_level", config.noise_suppression_level,
                 NoiseSuppressionLevel::kVeryHigh);
  require_range("delay_ms", config.delay_ms, kMinDelayMs, kMaxDelayMs);
  require_range("aux_ica_gamma", config.aux_ica_gamma, 0.0, 2.0);
}

}  // namespace echocancel
