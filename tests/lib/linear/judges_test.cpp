// The parts of the default filter that judge a frame, each by itself.

#include "lib/parts.hpp"
#include "linear/hybrid/bin_mixer.hpp"
#include "linear/hybrid/declipper.hpp"
#include "linear/hybrid/echo_profile.hpp"
#include "linear/hybrid/gain_tracker.hpp"
#include "linear/hybrid/microphones.hpp"
#include "linear/hybrid/talker_discount.hpp"
#include "linear/solvers/divergence.hpp"
#include "linear/solvers/echo_gain.hpp"
#include "linear/solvers/path_change.hpp"
#include "linear/solvers/reference_activity.hpp"

namespace echocancel::test {
namespace {

TEST(BinMixer, TakesAnEstimateOnlyInTheBinsWhereItHelps) {
  Random random(1);
  linear::BinMixer mixer(kStride, tuning::Fitted{}.total_mixer);
  dsp::Scratch gains{};
  for (int hop = 0; hop < 200; ++hop) {
    const dsp::Spectra signal = noise_spectrum(random);
    const dsp::Spectra other = noise_spectrum(random);
    gains = mixer.weigh(signal[0],
                        spectrum_of([&](int k) { return (k < 100 ? signal : other)[0][k]; })[0]);
  }
  EXPECT_EQ(gains[30], 1);
  EXPECT_LT(gains[140], 0.5);
  EXPECT_EQ(mixer.confidence_at(mixer.power_reduction()), 1);
}

TEST(BinMixer, HasNoConfidenceInAnUnrelatedEstimate) {
  Random random(2);
  linear::BinMixer mixer(kStride, tuning::Fitted{}.total_mixer);
  for (int hop = 0; hop < 200; ++hop) {
    mixer.weigh(noise_spectrum(random)[0], noise_spectrum(random, 0.3F)[0]);
    ASSERT_EQ(mixer.confidence_at(mixer.power_reduction()), 0) << hop;
  }
}

TEST(Declipper, PutsBackOnlyThePeaksThatWereCutOff) {
  dsp::Floats echo(kHop);
  dsp::Floats mic(kHop);
  dsp::Floats out(kHop);
  for (int i = 0; i < kHop; ++i) {
    echo[i] = std::sin(0.3F * static_cast<float>(i));
    mic[i] = dsp::clamp(echo[i], -0.4F, 0.6F);
  }
  linear::Declipper declipper(kHop);
  EXPECT_TRUE(declipper.restore(mic.data(), echo.data(), 1, out.data()));
  EXPECT_EQ(out, echo);
  // The next frame still holds that hop.
  EXPECT_TRUE(declipper.restore(mic.data(), echo.data(), 0.3F, out.data()));
  EXPECT_FALSE(declipper.restore(mic.data(), echo.data(), 0.3F, out.data()));
  EXPECT_EQ(out, mic);
}

TEST(GainTracker, FollowsAStepWithinThreeFramesAndIgnoresATalker) {
  Random random(3);
  linear::GainTracker tracker({});
  const auto gain_after = [&](int hops, float gain, float talker) {
    for (int hop = 0; hop < hops; ++hop) {
      const dsp::Spectra echo = noise_spectrum(random);
      const dsp::Spectra mic = spectrum_of([&](int k) {
        return gain * echo[0][k] + dsp::Complex{any_of_size(random, k % 8 == 0 ? talker : 0.01F)};
      });
      tracker.update(mic[0], echo[0], flat(0).data());
    }
    return tracker.gain();
  };
  EXPECT_NEAR(gain_after(50, 1, 30), 1, 0.01);
  EXPECT_NEAR(gain_after(3, 4, 30), 4, 0.1);
  EXPECT_NEAR(gain_after(3, 0, 0), 0, 0.05);
  EXPECT_GT(tracker.missing_share(), 0.8);
}

TEST(TalkerDiscount, LowersOnlyAnEchoGainThatTheMicrophoneDisproves) {
  const dsp::EchoBelief located{.located = true, .delay = {.weight = 1}};
  const auto judged = [&](float mic_power, bool learnt) {
    return linear::TalkerDiscount().judge(flat(mic_power).data(), flat(1).data(), flat(1).data(),
                                          located, learnt);
  };
  EXPECT_LT(judged(0.001F, false).of_gain, 1);
  EXPECT_EQ(judged(0.3F, false).of_gain, 1);
  EXPECT_EQ(judged(0.001F, true).of_gain, 1);
}

TEST(EchoProfile, FindsThePeakUntilItIsPinned) {
  constexpr int kPartitions = 20;
  dsp::Spectra weights(kPartitions, kStride);
  std::fill_n(weights[12].re, kStride, 1.0F);
  linear::EchoProfile profile(1, kPartitions, {});
  profile.update(weights, 0);
  EXPECT_EQ(profile.strongest(), 12);
  float total = 0;
  for (int partition = 0; partition < kPartitions; ++partition) total += profile.share(partition);
  EXPECT_NEAR(total, 1, 1e-4);
  EXPECT_GT(profile.share(13), profile.share(19));

  profile.recentre(true);
  profile.update(weights, 0);
  EXPECT_EQ(profile.strongest(), tuning::kAlignedPeakPartition);
}

TEST(Downmix, InvertsAMicrophoneThatRunsAgainstTheFirst) {
  Random random(4);
  const dsp::Spectra first = noise_spectrum(random);
  dsp::Spectra heard(2, kStride);
  dsp::copy(first[0], heard[0], kStride);
  dsp::copy(times(-1, first)[0], heard[1], kStride);
  dsp::Spectra room(1, kStride);
  const std::array mics{0, 1};
  EXPECT_FLOAT_EQ(linear::Downmix().of_microphones(mics, heard, room[0]).re[9], first[0].re[9]);
}

TEST(EchoGain, IsThePowerRatioWhateverSoundsInTheReferencesPauses) {
  linear::EchoGain gain(kStride, 0.004F, 0.025F);
  for (int hop = 0; hop < 100; ++hop) gain.update(flat(0.5F).data(), flat(2).data());
  for (int hop = 0; hop < 50; ++hop) gain.update(flat(50).data(), flat(0).data());
  EXPECT_NEAR(gain.gain()[40], 0.25, 0.01);
}

TEST(ReferenceActivity, AllowsAnEchoForTheTailAndNoneInAMutedMicrophone) {
  constexpr int kTailHops = 10;
  dsp::Frames sounding(1, kHop);
  push_hop(sounding, [](int) { return 0.1F; });
  const dsp::Frames silent(1, kHop);
  linear::ReferenceActivity activity(wideband(), kTailHops);
  EXPECT_FALSE(activity.echo_possible(sounding, 0));
  activity.update(sounding);
  EXPECT_FALSE(activity.echo_possible(silent, 0));
  for (int hop = 0; hop <= kTailHops; ++hop) activity.update(silent);
  EXPECT_TRUE(activity.echo_possible(sounding, 0));
  activity.update(silent);
  EXPECT_FALSE(activity.echo_possible(sounding, 0));
}

TEST(DivergenceWatch, BearsAChangedPathButNotAnErrorFarOverTheMicrophone) {
  Random random(5);
  const dsp::Spectra mic = noise_spectrum(random);
  linear::DivergenceWatch watch;
  for (int hop = 0; hop < 200; ++hop) {
    ASSERT_FALSE(watch.has_diverged(mic[0], times(2, mic)[0], kStride));
  }
  EXPECT_NEAR(watch.error_share(), 4, 0.01);
  EXPECT_TRUE(watch.has_diverged(mic[0], times(30, mic)[0], kStride));
  EXPECT_EQ(watch.error_share(), 1);
}

TEST(PathChangeWatch, TellsOnceOfAnotherPathAndNeverOfATalker) {
  Random random(6);
  linear::PathChangeWatch watch;
  const auto changes = [&](float share_of_echo) {
    int count = 0;
    for (int hop = 0; hop < 100; ++hop) {
      const dsp::Spectra echo = noise_spectrum(random);
      const dsp::Spectra error = plus(noise_spectrum(random), times(share_of_echo, echo));
      count += watch.has_changed(error[0], echo[0]) ? 1 : 0;
    }
    return count;
  };
  EXPECT_EQ(changes(0), 0);
  EXPECT_EQ(changes(-1), 1);
}

}  // namespace
}  // namespace echocancel::test
