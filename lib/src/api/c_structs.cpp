#include "api/c_structs.hpp"

#include <algorithm>

#include "api/field_rows.hpp"
#include "dsp/exchange/refusal.hpp"
#include "linear/algorithms.hpp"

namespace echocancel {
namespace {

static_assert(ECHOCANCEL_ALGORITHM_COUNT == linear::kAlgorithms.size(),
              "each algorithm needs a name in echocancel.h");
static_assert(ECHOCANCEL_MAX_SOURCES == kMaxSources);
static_assert(ECHOCANCEL_LEVEL_HIGH == static_cast<int>(EchoSuppressionLevel::kHigh));

/// Calls `pair` with each C field and the member that has the same values.
template <class C, class Cpp, class Pair>
constexpr void pair_settings(C& c, Cpp& config, const Pair& pair) {
  pair(c.forgetting_factor, config.forgetting_factor);
  pair(c.sample_rate_hz, config.sample_rate_hz);
  pair(c.mic_channels, config.mic_channels);
  pair(c.reference_channels, config.reference_channels);
  pair(c.algorithm, config.algorithm);
  pair(c.domain, config.domain);
  pair(c.separation, config.separation);
  pair(c.tail_length_ms, config.tail_length_ms);
  pair(c.delay_ms, config.delay_ms);
  pair(c.echo_suppression_level, config.echo_suppression_level);
  pair(c.echo_cancel, config.echo_cancel);
  pair(c.auto_delay, config.auto_delay);
  pair(c.high_pass_filter, config.high_pass_filter);
  pair(c.voice_detection, config.voice_detection);
  pair(c.gain_control, config.gain_control);
  pair(c.limiter, config.limiter);
  pair(c.gain_control_mode, config.gain_control_mode);
  pair(c.target_level_dbfs, config.target_level_dbfs);
  pair(c.compression_gain_db, config.compression_gain_db);
}

template <class C, class Cpp, class Pair>
constexpr void pair_statistics(C& c, Cpp& stats, const Pair& pair) {
  pair(c.delay_ms, stats.delay_ms);
  pair(c.drift_ppm, stats.drift_ppm);
  pair(c.linear_erle_db, stats.linear_erle_db);
  pair(c.total_erle_db, stats.total_erle_db);
  pair(c.reference_present, stats.reference_present);
  pair(c.delay_locked, stats.delay_locked);
  pair(c.unlocked_reference_seconds, stats.unlocked_reference_seconds);
  pair(c.echo_level_db, stats.echo_level_db);
  pair(c.filter_confidence, stats.filter_confidence);
  pair(c.talker_gain_db, stats.talker_gain_db);
  pair(c.echo, stats.echo);
  pair(c.talker_channel, stats.talker_channel);
}

constexpr auto kAssign = []<class To>(To& to, const auto& from) { to = static_cast<To>(from); };

/// Besides the pairs, the config has four fields that are filled in apart, and the stats two.
constexpr bool pairs_every_field() {
  std::size_t fields = 4 + 2;
  const auto count = [&](const auto&, const auto&) { ++fields; };
  const echocancel_config c_config{};
  const echocancel_stats c_stats{};
  const Config config;
  const Stats stats;
  pair_settings(c_config, config, count);
  pair_statistics(c_stats, stats, count);
  return fields == member_count<echocancel_config>() + member_count<echocancel_stats>();
}
static_assert(pairs_every_field(), "each field of a C struct needs a pair");

}  // namespace

echocancel_config c_defaults() {
  constexpr Config kDefaults;
  echocancel_config c{};
  c.struct_size = sizeof(c);
  c.noise_suppression_level = ECHOCANCEL_LEVEL_OFF;
  pair_settings(c, kDefaults, kAssign);
  return c;
}

Config from_c(const echocancel_config& c) {
  require_range<int>("noise_suppression_level", c.noise_suppression_level, ECHOCANCEL_LEVEL_OFF,
                     ECHOCANCEL_LEVEL_VERY_HIGH);
  Config config;
  pair_settings(c, config, [](const auto& from, auto& to) { kAssign(to, from); });
  config.noise_suppression = c.noise_suppression_level != ECHOCANCEL_LEVEL_OFF;
  kAssign(config.noise_suppression_level,
          std::max(c.noise_suppression_level - ECHOCANCEL_LEVEL_LOW, 0));
  return config;
}

session::Callbacks::Options options_of(const echocancel_config& c) {
  return {c.reference_rate_hz, c.dump_location != nullptr ? c.dump_location : ""};
}

echocancel_stats stats_in_c(const Canceller& canceller) {
  const Stats stats = canceller.stats();
  echocancel_stats c{};
  pair_statistics(c, stats, kAssign);
  c.voice_detected = canceller.voice_detected();
  c.latency_samples = canceller.latency_samples();
  return c;
}

}  // namespace echocancel
