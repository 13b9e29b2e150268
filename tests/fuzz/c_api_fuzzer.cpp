// Drives the C API with any config and any samples. Whatever it accepts must give finite output
// and finite statistics.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <span>
#include <vector>

#include "echocancel/echocancel.h"

namespace {

/// Zeros once it has run out.
class Input {
 public:
  explicit Input(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  [[nodiscard]] bool empty() const { return bytes_.empty(); }

  template <class Value>
  Value take() {
    Value value{};
    const std::size_t count = std::min(sizeof(value), bytes_.size());
    std::copy_n(bytes_.begin(), count, reinterpret_cast<std::uint8_t*>(&value));
    bytes_ = bytes_.subspan(count);
    return value;
  }

  int below(int end) { return take<std::uint8_t>() % end; }

  /// Mostly `usual`, since few random configs are valid.
  template <class Value>
  void maybe_replace(Value& usual) {
    if (take<std::uint8_t>() >= 248) usual = take<Value>();
  }

 private:
  std::span<const std::uint8_t> bytes_;
};

void require(bool condition) {
  if (!condition) std::abort();
}

echocancel_config config_from(Input& input) {
  constexpr std::array kRatesHz{8000, 8000, 8000, 16000, 8001, 11025, 44100, 96000};
  echocancel_config config;
  require(echocancel_config_init(&config, sizeof(config)) == ECHOCANCEL_OK);
  config.sample_rate_hz = kRatesHz[input.below(kRatesHz.size())];
  config.reference_rate_hz = input.below(2) * kRatesHz[input.below(kRatesHz.size())];
  config.mic_channels = 1 + input.below(2);
  config.reference_channels = 1 + input.below(2);
  config.algorithm = input.below(ECHOCANCEL_ALGORITHM_COUNT);
  config.domain = input.below(4) / 3;
  config.separation = std::max(input.below(5) - 2, 0);
  config.tail_length_ms = 10 + input.below(50);
  config.delay_ms = 8 * input.below(256) - 60;
  config.echo_suppression_level = input.below(4);
  config.noise_suppression_level = input.below(5);
  config.forgetting_factor = 1 - input.below(256) / 510.0;
  for (std::int32_t* flag : {&config.echo_cancel, &config.auto_delay, &config.high_pass_filter,
                             &config.voice_detection}) {
    *flag ^= input.below(2);
  }
  for (std::int32_t* field :
       {&config.sample_rate_hz, &config.mic_channels, &config.reference_channels, &config.algorithm,
        &config.domain, &config.separation, &config.tail_length_ms, &config.delay_ms,
        &config.echo_suppression_level, &config.noise_suppression_level,
        &config.reference_rate_hz}) {
    input.maybe_replace(*field);
  }
  input.maybe_replace(config.forgetting_factor);
  return config;
}

/// A few bytes make a long signal: any value held or alternating, noise, or a tone.
std::vector<float> signal_from(Input& input, std::size_t values) {
  const int kind = input.below(5);
  const float level = kind < 2 ? input.take<float>() : std::exp2(6.0F - input.below(40));
  auto state = input.take<std::uint32_t>();
  std::vector<float> signal(values);
  for (std::size_t i = 0; i < values; ++i) {
    if (kind < 2) {
      signal[i] = kind == 1 && i % 2 == 1 ? -level : level;
    } else if (kind < 4) {
      state = state * 1664525U + 1013904223U;
      signal[i] = level * static_cast<float>(static_cast<std::int32_t>(state)) * 0x1p-31F;
    } else {
      signal[i] = level * std::sin(static_cast<float>(i * (state % 300)) / 100);
    }
  }
  return signal;
}

std::vector<std::int16_t> as_s16(const std::vector<float>& signal) {
  std::vector<std::int16_t> samples(signal.size());
  std::ranges::transform(signal, samples.begin(), [](float x) {
    return static_cast<std::int16_t>(std::fmin(std::fmax(32768 * x, -32768.0F), 32767.0F));
  });
  return samples;
}

template <class Signal>
auto planes_of(Signal& signal, std::size_t samples) {
  std::vector<decltype(signal.data())> planes;
  for (std::size_t start = 0; start < signal.size(); start += samples)
    planes.push_back(&signal[start]);
  return planes;
}

void require_taken_or_full(echocancel_status status) {
  require(status == ECHOCANCEL_OK || status == ECHOCANCEL_ERROR_FULL);
}

enum class Directions { kTogether, kInTurn, kPlayback, kCapture };

void process(Input& input, echocancel_canceller* canceller, const echocancel_config& config,
             std::size_t samples) {
  std::vector<float> mic = signal_from(input, samples * config.mic_channels);
  const std::vector<float> reference = signal_from(input, samples * config.reference_channels);
  if (const std::size_t delay = 4 * input.below(256); delay > 0) {
    for (std::size_t i = delay; i < samples; ++i) {
      mic[i * config.mic_channels] += 0.5F * reference[(i - delay) * config.reference_channels];
    }
  }
  const bool silent = input.below(8) == 7;
  const Directions directions = static_cast<Directions>(input.below(4));
  const bool one_rate =
      config.reference_rate_hz == 0 || config.reference_rate_hz == config.sample_rate_hz;
  const auto call = [&](auto* out, const auto* played, auto process, auto playback, auto capture) {
    if (silent) played = nullptr;
    if (directions == Directions::kTogether) {
      return require(process(canceller, out, played, out, samples) ==
                     (one_rate ? ECHOCANCEL_OK : ECHOCANCEL_ERROR_CONFIG));
    }
    if (directions != Directions::kCapture)
      require_taken_or_full(playback(canceller, played, samples));
    if (directions != Directions::kPlayback)
      require(capture(canceller, out, out, samples) == ECHOCANCEL_OK);
  };
  const int format = input.below(3);
  if (format == 0) {
    return call(as_s16(mic).data(), as_s16(reference).data(), echocancel_process_s16,
                echocancel_playback_s16, echocancel_capture_s16);
  }
  if (format == 1) {
    call(mic.data(), reference.data(), echocancel_process_f32, echocancel_playback_f32,
         echocancel_capture_f32);
  } else {
    call(planes_of(mic, samples).data(), planes_of(reference, samples).data(),
         echocancel_process_f32_planar, echocancel_playback_f32_planar,
         echocancel_capture_f32_planar);
  }
  if (directions == Directions::kPlayback || (directions == Directions::kTogether && !one_rate))
    return;
  require(std::ranges::all_of(mic, [](float x) { return std::isfinite(x); }));
}

/// How much work one sample is, roughly, so that no input takes long.
double cost_of(const echocancel_config& config) {
  const double taps =
      config.tail_length_ms * config.sample_rate_hz / 1000.0 * config.reference_channels;
  return config.mic_channels *
         (config.domain == ECHOCANCEL_DOMAIN_TIME
              ? taps * taps / 400
              : config.reference_channels * (1 + config.tail_length_ms / 50.0));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Input input({data, size});
  echocancel_config config = config_from(input);
  echocancel_canceller* canceller = nullptr;
  if (echocancel_create(&config, &canceller) != ECHOCANCEL_OK) {
    require(canceller == nullptr && std::strlen(echocancel_last_error()) > 0);
    return 0;
  }
  for (double budget = 6000; !input.empty() && budget > 0;) {
    const int action = input.below(16);
    if (action == 11) require(echocancel_discard_playback(canceller) == ECHOCANCEL_OK);
    if (action == 12) {
      require(echocancel_reset(canceller) == ECHOCANCEL_OK);
      budget -= 500;
    }
    if (action == 13) {
      // Long enough to fill the queue, and to go round it.
      require_taken_or_full(
          echocancel_playback_f32(canceller, nullptr, input.take<std::uint32_t>() % 500'000));
      budget -= 500;
    }
    if (action >= 14) {
      const echocancel_config next = config_from(input);
      if (echocancel_reconfigure(canceller, &next) == ECHOCANCEL_OK) config = next;
      budget -= 500;
      continue;
    }
    const auto samples = static_cast<std::size_t>(std::min<double>(
        input.take<std::uint16_t>() % 4096, std::max(budget, 0.0) / cost_of(config)));
    process(input, canceller, config, samples);
    budget -= 10 + static_cast<double>(samples) * cost_of(config);
    echocancel_stats stats;
    require(echocancel_get_stats(canceller, &stats, sizeof(stats)) == ECHOCANCEL_OK);
    require(std::isfinite(stats.delay_ms + stats.drift_ppm + stats.linear_erle_db +
                          stats.total_erle_db));
  }
  echocancel_destroy(canceller);
  return 0;
}
