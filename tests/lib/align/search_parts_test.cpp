// The parts of the search for the delay, each by itself.
#include "align/aligner.hpp"
#include "lib/align/heard_noise.hpp"

namespace echocancel::test {
namespace {

constexpr int kEchoLag = 20;
constexpr int kEchoDelay = kEchoLag * kHop + 37;

align::Fingerprint learnt_print(HeardNoise& heard) {
  heard.hear(kEchoDelay, 80);
  align::Fingerprint print;
  print.take(heard.cross, kEchoLag);
  return print;
}

TEST(ReferenceBuffer, GivesSilenceForWhatItDoesNotHold) {
  align::ReferenceBuffer buffer(1, 1024);
  buffer.seek(10);
  buffer.push(std::array{0.5F, 0.25F});
  std::array<float, 4> read{};
  buffer.read(0, 9, 4, read.data());
  EXPECT_EQ(read, (std::array{0.0F, 0.5F, 0.25F, 0.0F}));
}

TEST(Interpolator, ReadsBetweenTheSamples) {
  const auto tone = [](double at) { return static_cast<float>(0.5 * std::sin(0.7 * at)); };
  align::ReferenceBuffer buffer(1, 1024);
  for (int i = 0; i < 600; ++i) buffer.push(std::array{tone(i)});
  dsp::Floats hop(kStride);
  align::Interpolator(kHop).read(buffer, 0, 300, 20.4, 20.4, hop.data());
  for (int i = 0; i < kHop; ++i) ASSERT_NEAR(hop[i], tone(300 + i - 20.4), 1e-3) << i;
}

TEST(DuplicateChannels, SilencesACopyUntilItDiffers) {
  align::DuplicateChannels duplicates;
  dsp::Rows hop(2, kHop);
  for (const float right : {-1.0F, 0.5F, -1.0F}) {
    hop[0][0] = 1;
    hop[1][0] = right;
    duplicates.silence(hop);
    EXPECT_EQ(hop[1][0], duplicates.is_mono() ? 0 : right);
  }
  EXPECT_FALSE(duplicates.is_mono());
}

TEST(ReferenceSpectra, GivesSilenceNoWeight) {
  HeardNoise heard([](int frame) { return frame < 20; });
  heard.hear(0, 30);
  EXPECT_GT(heard.reference.weight(10), 0.9);
  EXPECT_EQ(heard.reference.weight(25), 0);
  EXPECT_EQ(heard.reference.silent_frames(), 10);
}

TEST(CrossSpectra, PeakAtTheEchoAlone) {
  HeardNoise heard;
  heard.hear(kEchoDelay, 60);
  const align::CrossSpectra::Peak peak = heard.cross.peak();
  EXPECT_EQ(peak.lag, kEchoLag);
  EXPECT_GT(peak.score, 3 * tuning::kLockScore);
  EXPECT_LT(peak.rival_score, tuning::kLeastEchoScore);
}

TEST(Fingerprint, MatchesOnlyFramesOfItsEcho) {
  HeardNoise heard;
  const align::Fingerprint print = learnt_print(heard);
  heard.hear(kEchoDelay);
  EXPECT_GT(print.match_frame(heard.newest(), heard.reference, heard.frame), 0.7);
  heard.hear(kEchoDelay + 500, 2);
  EXPECT_LT(print.match_frame(heard.newest(), heard.reference, heard.frame), tuning::kSureMatch);
}

TEST(FineTimer, MeasuresAShiftWithinASample) {
  HeardNoise heard;
  const align::Fingerprint print = learnt_print(heard);
  heard.cross.clear();
  heard.hear(kEchoDelay + 1611, 40);
  const auto match = heard.timer.match_near(print, heard.cross, heard.cross.peak().lag);
  EXPECT_NEAR(match.shift_samples, 1611, 0.5);
  EXPECT_GT(match.similarity, 0.9);
}

TEST(ShiftSearch, FindsANearJumpInAFewFrames) {
  for (const int shift_samples : {0, 9, -700, 2300}) {
    HeardNoise heard;
    align::ShiftSearch search(wideband());
    search.start(learnt_print(heard), 0);
    std::optional<align::ShiftSearch::Shift> shift;
    for (int i = 0; i < 4; ++i) {
      heard.hear(kEchoDelay + shift_samples);
      shift = search.listen(heard.newest(), heard.reference, heard.frame, {}, heard.timer);
    }
    EXPECT_EQ(search.stayed(), shift_samples == 0);
    EXPECT_NEAR(shift ? shift->samples(kHop) : 0, shift_samples, 0.5);
  }
}

TEST(PathMemory, KnowsAPathThatReturns) {
  HeardNoise heard;
  heard.hear(kEchoDelay, 80);
  align::PathMemory memory(wideband());
  memory.remember(1, heard.cross, kEchoLag, 0, align::DriftTracker(wideband()), 0);
  const auto after = [&](int delay_samples, int frames) {
    for (int i = 0; i < frames; ++i) {
      heard.hear(delay_samples);
      memory.listen(heard.newest(), heard.reference, heard.frame, 0);
    }
    return memory.leader(tuning::kReturnLead);
  };
  EXPECT_EQ(after(900, 30), std::nullopt);
  EXPECT_EQ(after(kEchoDelay, 3), 1);
}

TEST(DriftTracker, LearnsASteadySlipAndLeavesASharedClockAlone) {
  for (const double ppm : {0.0, 150.0}) {
    align::DriftTracker tracker(wideband());
    double slip_samples = 0;
    for (int hop = 1; hop <= 1000; ++hop) {
      slip_samples += (1e-6 * ppm - tracker.drift()) * kHop;
      tracker.advance(1);
      if (hop % 20 == 0) tracker.observe(std::exchange(slip_samples, 0), 0.9F);
    }
    EXPECT_NEAR(1e6 * tracker.drift(), ppm, 0.02 * ppm);
  }
}

TEST(BreakWatch, SeesPlaybackResumeBeforeItsEchoIsDue) {
  HeardNoise heard([](int frame) { return frame < 20 || frame >= 70; });
  align::BreakWatch watch;
  dsp::ResumedPlayback resumed;
  while (heard.frame < 70 + kEchoLag) {
    heard.hear(kEchoDelay);
    resumed = watch.watch(heard.reference, heard.frame, kEchoLag);
  }
  EXPECT_EQ(watch.resumed_frame(), 70);
  EXPECT_GT(resumed.energy, 0);
  EXPECT_FALSE(resumed.echo_due);
}

TEST(RepeatWatch, OutlastsARivalPeak) {
  align::RepeatWatch watch;
  watch.weigh({.score = 20, .rival_score = 15}, true);
  EXPECT_FALSE(watch.repeats());
  watch.weigh({.score = 20, .rival_score = 15}, false);
  watch.age(tuning::kRepeatWeight - 1);
  EXPECT_TRUE(watch.repeats());
  watch.age(1);
  EXPECT_FALSE(watch.repeats());
}

TEST(MicChoice, LeavesHissForAMicrophoneThatHearsASound) {
  Random random(2);
  align::MicChoice choice;
  dsp::Frames mics(2, kHop);
  std::optional<int> chosen;
  for (int hop = 0; hop < 20; ++hop) {
    push_hop(mics, [&](int) { return any_of_size(random, 1e-4F); });
    const float size = hop < 10 ? 1e-4F : 0.1F;
    push_hop(
        mics, [&](int) { return any_of_size(random, size); }, 1);
    chosen = choice.choose(mics, {}, false);
    if (hop < 10) {
      EXPECT_EQ(chosen, 0);
    }
  }
  EXPECT_EQ(chosen, 1);
}

TEST(Kinship, TellsTheCopyByWhatOnlyItHolds) {
  Random random(3);
  align::Kinship kinship;
  for (int hop = 0; hop < 30; ++hop) {
    const dsp::Spectra own = noise_spectrum(random);
    kinship.learn(own[0], times(0.1F, own)[0]);
  }
  EXPECT_NEAR(kinship.purity(), 1, 1e-3);
  EXPECT_NEAR(kinship.gain(), 0.01, 1e-4);
  const dsp::Spectra both = noise_spectrum(random);
  const dsp::Spectra more = plus(both, noise_spectrum(random, 5));
  EXPECT_NEAR(kinship.surplus(both[0], times(0.1F, both)[0], 0), 0, 1e-3);
  EXPECT_GT(kinship.surplus(both[0], times(0.1F, more)[0], 0), 0.5);
  EXPECT_LT(kinship.surplus(more[0], times(0.1F, both)[0], 0), -0.5);
}

TEST(Kinship, TakesNoChangeOfGainForASurplus) {
  Random random(3);
  align::Kinship kinship;
  const dsp::Spectra loud = noise_spectrum(random);
  for (int hop = 0; hop < 30; ++hop) kinship.learn(loud[0], loud[0]);
  const dsp::Spectra faint = noise_spectrum(random, 0.03F);
  EXPECT_NEAR(kinship.surplus(faint[0], times(0.5F, faint)[0], 0), 0, 1e-3);
  // A ringing that is 36 dB under the sound, though, shows once that has fallen as far.
  float under_sound = 0;
  float after_sound = 0;
  for (int hop = 0; hop < 30; ++hop) {
    const dsp::Spectra ringing = noise_spectrum(random, 0.015F);
    const dsp::Spectra rest = noise_spectrum(random, 0.015F);
    under_sound += kinship.surplus(plus(loud, ringing)[0], loud[0], 0);
    after_sound += kinship.surplus(plus(rest, ringing)[0], rest[0], 0);
  }
  EXPECT_NEAR(under_sound, 0, tuning::kClearLeakEvidence / 10);
  EXPECT_LT(after_sound, -tuning::kClearLeakEvidence);
}

TEST(LeakWatch, FindsTheMicrophoneOnlyInALaterReference) {
  for (const int delay_samples : {-300, 300}) {
    HeardNoise heard;
    align::LeakWatch watch(wideband());
    for (int hop = 0; hop < 40; ++hop) {
      heard.hear_samples([&](int i) { return 4 * heard.echo(i, delay_samples); });
      watch.listen(heard.mic.spectrum(0), heard.buffer, heard.reference, heard.frame, false);
    }
    EXPECT_EQ(watch.has_sidetone(), delay_samples < 0);
  }
}

TEST(DelayTracker, LocksOnAnEchoAndKnowsItAfterAFarJump) {
  HeardNoise heard;
  align::DelayTracker tracker(wideband(), HeardNoise::kLags);
  tracker.set_range(0, HeardNoise::kLags - 1);
  const auto shift_found_in = [&](int frames, int delay_samples) {
    std::optional<double> shift_samples;
    for (int i = 0; i < frames; ++i) {
      heard.hear(delay_samples);
      tracker.advance({.located = tracker.delay_samples().has_value()});
      const auto finding = tracker.update(heard.mic.spectrum(0), heard.reference, heard.frame);
      if (finding.shift_samples) shift_samples = finding.shift_samples;
    }
    return shift_samples;
  };
  EXPECT_EQ(shift_found_in(80, kEchoDelay), std::nullopt);
  EXPECT_NEAR(tracker.delay_samples().value_or(0), kEchoDelay, 1);
  EXPECT_NEAR(shift_found_in(80, kEchoDelay + 4321).value_or(0), 4321, 0.5);
}

}  // namespace
}  // namespace echocancel::test
