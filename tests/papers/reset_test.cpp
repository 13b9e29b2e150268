// A filter starts afresh when the aligner shifts its reference. Nothing learnt may outlive that.

#include "each_form.hpp"
#include "experiments/bare_filter.hpp"
#include "linear/algorithms.hpp"
#include "support/call.hpp"
#include "support/measures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

/// Every form but hybrid's, which keeps its echo path and moves it along with the reference.
std::vector<Form> restarting_forms() {
  std::vector<Form> forms = all_forms();
  std::erase_if(forms,
                [](const Form& form) { return form.config.algorithm == Algorithm::kHybrid; });
  return forms;
}

Call noise_call(double duration_s, int mic_channels, std::uint64_t seed) {
  return mix_call({.rate_hz = kMinSampleRateHz,
                   .far = {white_noise(kMinSampleRateHz, duration_s, seed)},
                   .mic_channels = mic_channels,
                   .room = {.delay_ms = 1, .reverberation_ms = 7},
                   .noise_dbfs = -50,
                   .seed = seed});
}

class Reset : public testing::TestWithParam<Form> {};

TEST_P(Reset, EqualsANewStart) {
  Config config = GetParam().config;
  config.sample_rate_hz = kMinSampleRateHz;
  config.tail_length_ms = kMinTailLengthMs;
  config.mic_channels = config.domain == Domain::kTime ? 1 : 2;
  if (config.domain == Domain::kTime) config.power_filter_bases = BasisSet::kMonomial;
  // The reset falls between two solves. The audio that a filter has yet to pass on is no
  // part of what it has learnt, so the microphones end in silence.
  config.semi_blind_samples_per_solve = 150;
  Call before = noise_call(0.39, config.mic_channels, 1);
  before.reference[0] = scaled(before.reference[0], 3);
  for (Signal& mic : before.mic) std::ranges::fill(slice(mic, before.rate_hz, {0.17, 1}), 0.0F);
  const Call after = noise_call(0.33, config.mic_channels, 2);

  const auto used = linear::make_filter(config);
  BareFilter used_feed(config, *used);
  used_feed.run(before.mic, before.reference);
  used->take_restart();
  used->realign({.shifted_hops = 1});
  EXPECT_TRUE(used->take_restart());

  const auto fresh = linear::make_filter(config);
  BareFilter fresh_feed(config, *fresh);
  fresh_feed.run({}, before.reference);

  const Channels expected = fresh_feed.run(after.mic, after.reference);
  EXPECT_TRUE(interleave(used_feed.run(after.mic, after.reference)) == interleave(expected));
}

INSTANTIATE_TEST_SUITE_P(EachForm, Reset, testing::ValuesIn(restarting_forms()), form_name);

// It restarts when it is asked for a path that it does not remember. It then keeps what it knows of
// the devices, such as the loudspeaker's distortion, so its output is not the same to the bit.
TEST_F(Reset, SLOW_HybridLearnsAsAfterANewStart) {
  for (const Voices& voices : kVoicePairs) {
    Signal played = recorded_speech(voices.third, kPaperRateHz, 2.5);
    played.resize(played.size() + kPaperRateHz / 2);  // So that its echo has died away.
    const Call before = mix_call({.far = {played}, .seed = voices.seed + 100});
    const Call after = mix_call({.far = {recorded_speech(voices.far, kPaperRateHz, 4)},
                                 .near = recorded_speech(voices.near, kPaperRateHz, 2),
                                 .near_start_s = 2,
                                 .seed = voices.seed});
    const Config config{.sample_rate_hz = kPaperRateHz};
    const auto run_after = [&](const Channels& mic_before) {
      const auto filter = linear::make_filter(config);
      filter->take_belief({.located = true});
      BareFilter feed(config, *filter);
      feed.run(mic_before, before.reference);
      if (!mic_before.empty()) {
        filter->realign({.jumped = true, .recalled = 0});
        EXPECT_TRUE(filter->evidence(0).holds_path);
      }
      Channels out = feed.run(after.mic, after.reference);
      EXPECT_EQ(filter->take_restart(), !mic_before.empty());
      std::shift_left(out[0].begin(), out[0].end(), dsp::FrameFormat(kPaperRateHz).hop);
      return out;
    };
    const Channels used = run_after(before.mic);
    const Channels fresh = run_after({});
    for (const Interval second : {Interval{0, 1}, Interval{1, 2}}) {
      EXPECT_NEAR(erle_db(after, used, second), erle_db(after, fresh, second), 1.5);
    }
    EXPECT_NEAR(sdr_db(after, used, {2, 3.9}), sdr_db(after, fresh, {2, 3.9}), 0.5);
  }
}

}  // namespace
}  // namespace echocancel::test
