#include <algorithm>
#include <array>
#include <limits>

#include "lib/fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

using Limits = std::numeric_limits<float>;

struct Fault {
  const char* name;
  float (*spoil)(float sample);
};

constexpr std::array kFaults{
    Fault{"Nan", [](float) { return Limits::quiet_NaN(); }},
    Fault{"Infinity", [](float sample) { return (sample < 0 ? -1 : 1) * Limits::infinity(); }},
    Fault{"Huge", [](float sample) { return (sample < 0 ? -1 : 1) * Limits::max(); }},
    Fault{"Denormal", [](float sample) { return sample * Limits::min(); }},
    Fault{"Dc", [](float) { return 1.0F; }},
    Fault{"Clipping", [](float sample) { return std::clamp(100 * sample, -1.0F, 1.0F); }},
    Fault{"Silence", [](float) { return 0.0F; }},
};

void spoil(Signal& signal, int rate_hz, Interval interval, const Fault& fault) {
  for (float& sample : slice(signal, rate_hz, interval)) sample = fault.spoil(sample);
}

class EachFault : public testing::TestWithParam<Fault> {
 protected:
  static void expect_cancelling_resumes(Channels Call::*input) {
    for (const Interval fault : {Interval{0, 1.5}, Interval{1.5, 2}}) {
      Call call = ordinary_call();
      spoil((call.*input)[0], call.rate_hz, fault, GetParam());
      EXPECT_TRUE(reaches(kRecovered, call, cancel(call), {4, 5}))
          << "fault from " << fault.start_s << " s";
    }
  }
};

TEST_P(EachFault, SLOW_OnTheMicrophone) { expect_cancelling_resumes(&Call::mic); }

TEST_P(EachFault, SLOW_OnTheReference) { expect_cancelling_resumes(&Call::reference); }

INSTANTIATE_TEST_SUITE_P(, EachFault, testing::ValuesIn(kFaults), kCaseName);

Call call_with_every_fault_in_turn() {
  constexpr double kFaultS = 0.1;
  Call call = ordinary_call();
  double time_s = 0;
  for (const Fault& fault : kFaults) {
    // The two overlap, so that each input is spoilt alone and with the other.
    spoil(call.mic[0], call.rate_hz, {time_s, time_s + kFaultS}, fault);
    spoil(call.reference[0], call.rate_hz, {time_s + kFaultS / 2, time_s + 1.5 * kFaultS}, fault);
    time_s += 1.5 * kFaultS;
  }
  return call;
}

TEST(BadInput, EveryStageResumesAfterEveryFaultInTurn) {
  const Call call = call_with_every_fault_in_turn();
  // The high-pass filter may turn the talker's phase, which SDR would count against it.
  Call filtered = call;
  filtered.near =
      cancel({.sample_rate_hz = kRateHz, .high_pass_filter = true}, call.near, {Signal()});
  EXPECT_TRUE(reaches({.erle_db = 30, .sdr_db = 10}, filtered,
                      cancel(with_everything_on(config_for(call)), call), {4, 5}));
}

TEST_P(EachAlgorithm, SLOW_ResumesAfterEveryFaultInTurn) {
  const Call call = call_with_every_fault_in_turn();
  // Plain least squares weighs a burst by its energy, and only forgetting wears that away.
  Config short_memory = config(call);
  short_memory.forgetting_factor = 0.98;
  const double least_erle_db =
      std::min(GetParam().least.erle_db, GetParam().least.sdr_db < 10 ? 7.0 : 10.0);
  double least_sdr_db = std::min(GetParam().least.sdr_db, 5.0);
  // With so short a memory, plain RLS keeps less than that even where there is no fault.
  if (GetParam().algorithm == Algorithm::kRls) {
    least_sdr_db = sdr_db(ordinary_call(), cancel(short_memory, ordinary_call())) - 0.3;
  }
  EXPECT_TRUE(reaches({least_erle_db, least_sdr_db}, call, cancel(short_memory, call), {4, 5}));
}

TEST_P(EachAlgorithm, StaysFiniteThroughEveryFaultInTurn) {
  Call call = call_with_every_fault_in_turn();
  call.mic[0].resize(to_samples(1.2, call.rate_hz));
  Config quick = config(call);
  quick.tail_length_ms = 30;
  const Signal out = cancel(quick, call)[0];
  EXPECT_TRUE(all_finite(out));
  EXPECT_GT(energy(slice(out, call.rate_hz, {1.1, 1.2})), 0);
}

TEST(BadInput, NanAndInfinityCountAsZero) {
  const auto cancel_with = [](float value) {
    Call call = short_call();
    call.mic[0][8000] = value;
    call.reference[0][12000] = value;
    return cancel(with_everything_on(config_for(call)), call)[0];
  };
  const Signal expected = cancel_with(0);
  EXPECT_TRUE(same_bits(cancel_with(Limits::quiet_NaN()), expected));
  EXPECT_TRUE(same_bits(cancel_with(-Limits::infinity()), expected));
}

TEST(BadInput, SLOW_CancelsUnderALastingOffset) {
  for (const auto input : {&Call::mic, &Call::reference}) {
    Call call = ordinary_call();
    const Signal offset(call.mic[0].size(), 0.1F);
    (call.*input)[0] = sum((call.*input)[0], offset);
    EXPECT_TRUE(reaches(kRecovered, ordinary_call(), cancel(call)))
        << (input == &Call::mic ? "microphone" : "reference");
  }
}

TEST(BadInput, AnOffsetThatSettlesAsTheCallStartsCostsNothing) {
  const Call plain = mix_call(conversation(kMinSampleRateHz));
  const Config config{.sample_rate_hz = kMinSampleRateHz};
  const double plain_db = erle_db(plain, cancel(config, plain), {1, 3});
  for (const double settling_s : {0.001, 0.08}) {
    Signal offset(plain.mic[0].size());
    const auto steps = static_cast<float>(settling_s * kMinSampleRateHz);
    std::ranges::generate(offset,
                          [=, n = 0.0F]() mutable { return 0.3F * std::min(++n / steps, 1.0F); });
    Call call = plain;
    call.mic[0] = sum(call.mic[0], offset);
    EXPECT_GE(erle_db(plain, cancel(config, call), {1, 3}), plain_db - 3) << settling_s;
  }
}

TEST(BadInput, AnOffsetStaysWhileThereIsNoEchoToRemove) {
  Scene scene = conversation(kMinSampleRateHz);
  std::ranges::fill(slice(scene.far[0], kMinSampleRateHz, {2, 5}), 0.0F);
  Call call = mix_call(scene);
  call.mic[0] = sum(call.mic[0], Signal(call.mic[0].size(), -0.1F));
  const Signal out = cancel(Config{.sample_rate_hz = kMinSampleRateHz}, call)[0];
  EXPECT_LT(level_dbfs(slice(out, kMinSampleRateHz, {1, 3})), -45);
  EXPECT_TRUE(same_bits(slice(out, kMinSampleRateHz, {4.1, 4.8}),
                        slice(call.mic[0], kMinSampleRateHz, {4.1, 4.8})));
}

TEST_P(EachAlgorithm, SLOW_ResumesAfterALongTone) {
  // A tone excites few bins, and a careless covariance grows without bound in all the others.
  constexpr double kToneS = 20;
  Scene scene = conversation(kMinSampleRateHz);
  const Signal ringing = tone(kMinSampleRateHz, kToneS, 440);
  scene.far[0].insert(scene.far[0].begin(), ringing.begin(), ringing.end());
  scene.near_start_s += kToneS;
  const Call call = mix_call(scene);
  const auto after_tone = [&](Interval part) {
    return Interval{part.start_s + kToneS, part.end_s + kToneS};
  };
  EXPECT_TRUE(reaches(GetParam().least, call, cancel(config(call), call), after_tone(kFarEndOnly),
                      after_tone(kDoubleTalk)));
}

}  // namespace
}  // namespace echocancel::test
