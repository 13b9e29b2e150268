// `./run sanitize` skips tests with SLOW in their names, so quicker ones must run the same paths.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <string>

#include "support/cancel.hpp"
#include "support/measures.hpp"

namespace echocancel::test {

/// The rate of every test that names no other.
inline constexpr int kRateHz = 16000;

struct Quality {
  double erle_db = 0;
  double sdr_db = 0;
};

/// What the default algorithm owes a conversation in a quiet room.
inline constexpr Quality kGood{.erle_db = 25, .sdr_db = 20};
/// The same, two seconds or so after the filter lost what it had learnt.
inline constexpr Quality kRecovered{.erle_db = 15, .sdr_db = 15};

/// Echo removed and speech kept, together, since muting wins the one and bypassing can win the
/// other.
testing::AssertionResult reaches(Quality least, const Call& call, const Channels& out,
                                 Interval far_end_only = kFarEndOnly,
                                 Interval double_talk = kDoubleTalk);

/// The same within one band, which may hold too little of the energy to show in the whole.
testing::AssertionResult reaches_in_band(Quality least, Call call, Channels out, double low_hz,
                                         double high_hz);

/// With every stage that leaves the microphone's bits alone while the reference is silent.
constexpr Config with_suppressor_and_detector(Config config) {
  config.echo_suppression_level = EchoSuppressionLevel::kHigh;
  config.voice_detection = true;
  return config;
}

constexpr Config with_everything_on(Config config) {
  config.noise_suppression = true;
  config.high_pass_filter = true;
  return with_suppressor_and_detector(config);
}

/// No loudspeaker plays the wandering offset of some recordings, and the canceller leaves it in.
Scene without_rumble(Scene scene);

/// conversation(), mixed once.
const Call& ordinary_call();

/// Echo, talker and noise change alike, and the reference stays.
Scene conversation_at_microphone_gain(double gain_db);

/// Two seconds of double talk, for tests that compare outputs.
Call short_call(int rate_hz = kRateHz, int mic_channels = 1, int loudspeakers = 1);

/// A Feed that applies `config` once, at `time_s`.
Feed applying_at(double time_s, const Config& config);

struct AlgorithmCase {
  const char* name;
  Algorithm algorithm;
  Quality least;
};

inline constexpr std::array kAlgorithms{
    AlgorithmCase{"Hybrid", Algorithm::kHybrid, kGood},
    AlgorithmCase{"AuxIca", Algorithm::kAuxIca, {.erle_db = 14, .sdr_db = 12}},
    // Plain RLS takes the talker for error, so double talk disturbs it.
    AlgorithmCase{"Rls", Algorithm::kRls, {.erle_db = 14, .sdr_db = 6}},
    AlgorithmCase{"SemiBlind", Algorithm::kSemiBlind, {.erle_db = 14, .sdr_db = 12}},
    AlgorithmCase{"PowerFilter", Algorithm::kPowerFilter, {.erle_db = 14, .sdr_db = 12}},
    AlgorithmCase{"Ecobliss", Algorithm::kEcobliss, {.erle_db = 10, .sdr_db = 6}},
    AlgorithmCase{"Nmf", Algorithm::kNmf, {.erle_db = 6, .sdr_db = 5}},
    AlgorithmCase{"Nlms", Algorithm::kNlms, {.erle_db = 10, .sdr_db = 2}},
    AlgorithmCase{"Lms", Algorithm::kLms, {.erle_db = 2.5, .sdr_db = 2}},
};

/// With an echo of 10 ms.
inline constexpr std::array kTimeForms{
    AlgorithmCase{"AuxIca", Algorithm::kAuxIca, kGood},
    AlgorithmCase{"Rls", Algorithm::kRls, {.erle_db = 25, .sdr_db = 12}},
    AlgorithmCase{"SemiBlind", Algorithm::kSemiBlind, kGood},
    AlgorithmCase{"PowerFilter", Algorithm::kPowerFilter, {.erle_db = 25, .sdr_db = 8}},
    AlgorithmCase{"Nlms", Algorithm::kNlms, {.erle_db = 20, .sdr_db = 0}},
    AlgorithmCase{"Lms", Algorithm::kLms, {.erle_db = 10, .sdr_db = 0}},
};

class EachTimeForm : public testing::TestWithParam<AlgorithmCase> {};

constexpr Config short_in_time(Config config) {
  config.domain = Domain::kTime;
  config.tail_length_ms = 12;
  return config;
}

/// Runs a TEST_P for each of kAlgorithms.
class EachAlgorithm : public testing::TestWithParam<AlgorithmCase> {
 protected:
  static Config config(const Call& call) { return config_for(call, GetParam().algorithm); }
};

/// Names a parameterised test after its case.
inline constexpr auto kCaseName = [](const auto& info) { return std::string(info.param.name); };

}  // namespace echocancel::test
