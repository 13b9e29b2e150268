#include <limits>
#include <numbers>

#include "dsp/buffers/delay_line.hpp"
#include "dsp/buffers/sample_history.hpp"
#include "dsp/signal/channel_mixer.hpp"
#include "dsp/signal/conditioning.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "dsp/signal/high_pass.hpp"
#include "dsp/signal/loudness_guard.hpp"
#include "dsp/transforms/convolver.hpp"
#include "dsp/transforms/long_stft.hpp"
#include "dsp/transforms/shared_table.hpp"
#include "level/limiter.hpp"
#include "lib/parts.hpp"

namespace echocancel::test {
namespace {

TEST(Stft, GivesBackTheOlderHopAtAnyLength) {
  // The second is too long for the stack.
  for (const int hop : {kHop, 1920}) {
    Random random(1);
    std::vector<float> signal(std::size_t{3} * hop);
    for (float& sample : signal) sample = any_of_size(random, 1);
    dsp::Stft stft(hop);
    dsp::Spectra spectrum(1, hop + 1);
    dsp::Rows out(2, hop);
    for (const int start : {0, hop}) {
      stft.analyse(&signal[start], spectrum[0]);
      stft.synthesise(spectrum[0], out[1], out[0]);
    }
    for (int i = 0; i < hop; ++i) ASSERT_NEAR(out[0][i], signal[hop + i], 1e-5) << hop;
  }
}

TEST(SharedTable, IsOneForEachSize) {
  const auto table = dsp::shared_table<std::vector<int>>(3);
  EXPECT_EQ(dsp::shared_table<std::vector<int>>(3), table);
  EXPECT_EQ(dsp::shared_table<std::vector<int>>(4)->size(), 4U);
}

TEST(SharedTable, OutlivesTheReserveInWhichItIsFirstAskedFor) {
  std::shared_ptr<const dsp::Floats> table;
  {
    dsp::Reserve reserve;
    reserve.build([&] {
      table = dsp::shared_table<dsp::Floats>(kHop);
      EXPECT_EQ(dsp::Reserve::in_use(), &reserve);
    });
  }
  EXPECT_EQ(table->back(), 0);
}

TEST(WorkingSet, GathersOnlyTheSmallBuffersThatItsOwnStageKeeps) {
  dsp::WorkingSet outer(1024);
  const dsp::Floats kept(16);
  const dsp::Floats large(512);
  { const dsp::Floats passing(32); }
  const dsp::Floats cold = dsp::WorkingSet::leave_out([] { return dsp::Floats(64); });
  dsp::WorkingSet inner;
  const dsp::Floats of_inner(128);
  inner.close();
  const dsp::Floats kept_too(256);
  outer.close();
  const dsp::Floats later(16);
  EXPECT_EQ(outer.bytes(), (kept.size() + kept_too.size()) * sizeof(float));
  EXPECT_EQ(inner.bytes(), of_inner.size() * sizeof(float));
  EXPECT_TRUE(outer.fetch(kept));
}

TEST(LoudnessGuard, LeavesWhatHelpsAndDropsWhatWouldAddOrIsNoNumber) {
  const auto tone = [](float size) {
    dsp::Floats hop = flat(size);
    for (int i = 1; i < kHop; i += 2) hop[i] = -size;
    return hop;
  };
  const auto limited = [&](float removed, float mic = 1, float centred = 1) {
    dsp::Floats hop = tone(removed);
    dsp::LoudnessGuard().limit(tone(mic).data(), tone(centred).data(), hop.data(), kHop);
    return hop[0];
  };
  EXPECT_EQ(limited(0.9F), 0.9F);
  EXPECT_NEAR(limited(5), 2, 1e-4);
  EXPECT_NEAR(limited(-1), 0, 1e-4);
  EXPECT_EQ(limited(NAN), 0);
  // It goes by the quieter of the microphone and that without its offset.
  EXPECT_NEAR(limited(5, 1, 3), 2, 1e-4);
  EXPECT_NEAR(limited(5, 3, 1), 2, 1e-4);
}

TEST(ErleMeter, ComparesTheMicrophoneWithWhatIsLeft) {
  Random random(2);
  dsp::Frames mic(1, kHop);
  push_hop(mic, [&](int) { return any_of_size(random, 1); });
  dsp::ErleMeter meter;
  meter.add({mic, times(0.9F, mic.spectra())});
  EXPECT_NEAR(meter.db(), 20, 0.01);
}

TEST(DcBlocker, RemovesAnOffsetAndLeavesDigitalSilence) {
  dsp::DcBlocker blocker;
  const auto blocked = [&](float offset) {
    dsp::Floats hop = flat(offset);
    blocker.process(hop.data(), kHop);
    return hop[0];
  };
  for (int hop = 0; hop < 100; ++hop) blocked(0.5F);
  EXPECT_NEAR(blocked(0.5F), 0, 1e-3);
  EXPECT_EQ(blocked(0), 0);
}

TEST(DcBlocker, TakesASettlingOffsetOutAtOnceOnlyIfItExpectsOne) {
  for (const bool expects : {false, true}) {
    dsp::DcBlocker blocker;
    if (expects) blocker.expect_settling();
    dsp::Floats hop = flat(0.5F);
    blocker.process(hop.data(), kHop);
    EXPECT_NEAR(hop[kHop - 1], expects ? 0 : 0.5, 0.01);
  }
}

TEST(OffsetRemoval, FadesOutOnlyASteadyOffsetAndOnlyWhileThatIsWanted) {
  dsp::OffsetRemoval removal;
  float last = 0;
  const auto removed_after = [&](int hops, float offset, bool is_wanted) {
    for (int hop = 0; hop < hops; ++hop) {
      const dsp::Floats mic = flat(offset);
      dsp::Floats room = flat(1);
      const float* left = removal.pass(mic.data(), flat(0).data(), is_wanted, room.data(), kHop);
      EXPECT_NEAR(offset - left[0], last, 1e-4) << "a click";
      last = offset - left[kHop - 1];
    }
    return last;
  };
  EXPECT_EQ(removed_after(100, 0.001F, true), 0);
  for (const float rumble : {0.1F, -0.1F, 0.1F}) EXPECT_EQ(removed_after(40, rumble, true), 0);
  EXPECT_EQ(removed_after(100, -0.1F, false), 0);
  EXPECT_FLOAT_EQ(removed_after(30, -0.1F, true), -0.1F);
  EXPECT_EQ(removed_after(30, -0.1F, false), 0);
}

TEST(OffsetRemoval, GoesOnThroughARumbleThatHidesTheOffset) {
  dsp::OffsetRemoval removal;
  for (int hop = 0; hop < 200; ++hop) {
    const dsp::Floats mic = flat(hop < 100 || hop % 20 < 10 ? 0.02F : -0.01F);
    dsp::Floats room = flat(1);
    const float* left = removal.pass(mic.data(), flat(0).data(), true, room.data(), kHop);
    if (hop < 100) continue;
    ASSERT_EQ(left[0], 0) << hop;
  }
}

TEST(OffsetRemoval, EndsOnceTheOffsetHasGone) {
  dsp::OffsetRemoval removal;
  for (int hop = 0; hop < 200; ++hop) {
    const dsp::Floats mic = flat(hop < 100 ? 0.02F : 0.001F);
    dsp::Floats room = flat(1);
    const float* left = removal.pass(mic.data(), flat(0).data(), true, room.data(), kHop);
    EXPECT_TRUE(hop != 99 || left[0] == 0);
    EXPECT_TRUE(hop < 180 || left == mic.data()) << hop;
  }
}

TEST(ChannelMixer, SubtractsAChannelInAntiphase) {
  for (const float other : {1.0F, -1.0F}) {
    dsp::Floats mix = flat(1);
    dsp::ChannelMixer().add(1, flat(other).data(), kHop, mix.data());
    EXPECT_EQ(mix[0], 2);
  }
}

TEST(FlushDenormals, TakesThemForZeroOnlyWhileItLives) {
  const volatile float least = std::numeric_limits<float>::min();
  volatile float half = 1;
  {
    const dsp::FlushDenormals flush;
    half = least / 2;
  }
  EXPECT_EQ(half + 0, 0);
  half = least / 2;
  EXPECT_GT(half + 0, 0);
}

TEST(Frames, AgesItsHopsAndTakesOneBack) {
  dsp::Frames frames(1, kHop);
  for (const float value : {1.0F, 2.0F}) push_hop(frames, [=](int) { return value; });
  EXPECT_EQ(frames.samples(0)[0], 1);
  EXPECT_FLOAT_EQ(frames.newest_power(0), 4);
  frames.retract(0);
  push_hop(frames, [](int) { return 3.0F; });
  EXPECT_EQ(frames.samples(0)[0], 1);
  EXPECT_EQ(frames.newest_hop(0)[0], 3);
}

TEST(SampleHistory, KeepsItsHopsInOnePiece) {
  dsp::SampleHistory history(1, 3, 2);
  for (const float value : {1.0F, 2.0F, 3.0F, 4.0F}) std::fill_n(history.advance(0), 2, value);
  EXPECT_EQ(std::vector(history.samples(0), history.samples(0) + 6),
            (std::vector<float>{2, 2, 3, 3, 4, 4}));
}

TEST(HistoryOf, AgesTheSpectraOfEachChannel) {
  dsp::SpectrumHistory history(2, 3, kStride);
  for (const float value : {1.0F, 2.0F, 3.0F, 4.0F}) {
    history.advance();
    history.at(1, 0).set(0, {value, 0});
  }
  EXPECT_EQ(history.at(1, 2)[0].re, 2);
  EXPECT_EQ(history.at(0, 2)[0].re, 0);
}

TEST(Convolver, TakesEachInputThroughItsOwnResponse) {
  dsp::Convolver convolver(2, 1, kHop, 2);
  for (const int input : {0, 1}) {
    std::vector<float> response(std::size_t{2} * kHop);
    response[input == 0 ? 3 : kHop + 5] = 0.5F;
    convolver.set_response(0, input, response.data());
  }
  dsp::SampleHistory inputs(2, 2, kHop);
  std::vector<float> out(std::size_t{3} * kHop);
  for (int first = 0; first < 3 * kHop; first += kHop) {
    for (const int input : {0, 1}) {
      float* hop = inputs.advance(input);
      std::fill_n(hop, kHop, 0.0F);
      if (first == 0) hop[kHop - 1] = input == 0 ? 2 : -4;
    }
    convolver.push(inputs);
    convolver.filter(0, &out[first]);
  }
  std::vector<float> expected(out.size());
  expected[kHop + 2] = 1;
  expected[2 * kHop + 4] = -2;
  for (std::size_t i = 0; i < out.size(); ++i) ASSERT_NEAR(out[i], expected[i], 1e-5) << i;
}

TEST(LongStft, GivesAnUneditedFrameBackAfterItsDelay) {
  constexpr int kStepHops = 4;
  Random random(1);
  dsp::LongStft stft(1, kHop, kStepHops);
  dsp::Frames given(1, kHop);
  dsp::DelayLine<dsp::Frames> delay(dsp::LongStft::delay_hops(kStepHops), given);
  dsp::Spectra result(1, kStride);
  int edits = 0;
  for (int hop = 0; hop < 5 * kStepHops; ++hop) {
    push_hop(given, [&](int) { return any_of_size(random, 1); });
    std::copy_n(given.newest_hop(0), kHop, stft.advance(0));
    stft.process([&](dsp::Spectra&) { ++edits; }, result);
    EXPECT_LT(dsp::FrameEnergies(delay.pass(given), result).left, 1e-4) << hop;
  }
  EXPECT_EQ(edits, 5);
}

TEST(HighPass, Is3DbDownAt80Hz) {
  constexpr int kSecond = 100 * kHop;
  for (const auto& [hz, gain] : {std::pair{20, 0.062}, {80, 0.707}, {1000, 1.0}}) {
    std::vector<float> tone(kSecond);
    for (int i = 0; i < kSecond; ++i) {
      tone[i] = static_cast<float>(std::sin(2 * std::numbers::pi * hz * i / kSecond));
    }
    dsp::HighPass filter(kSecond);
    for (int i = 0; i < kSecond; i += kHop) filter.process(&tone[i], kHop, true);
    EXPECT_NEAR(*std::max_element(tone.begin() + kSecond / 2, tone.end()), gain, 0.02) << hz;
  }
}

TEST(DelayLine, DelaysBySoManyHops) {
  dsp::DelayLine<int> line(2, 0);
  for (int hop = 1; hop < 6; ++hop) EXPECT_EQ(line.pass(hop), std::max(hop - 2, 0));
  EXPECT_EQ(dsp::DelayLine<int>(0, 0).pass(7), 7);
}

TEST(Limiter, HoldsAPeakUnderTheCeilingWithOneGainForAllChannels) {
  dsp::Rows hop(2, kHop);
  hop.fill(0.1F);
  hop[0][100] = -2;
  level::Limiter limiter(kHop, 100 * kHop);
  limiter.process(hop, 0.5F);
  EXPECT_NEAR(hop[0][100], -0.5, 1e-5);
  EXPECT_NEAR(hop[1][100], 0.025, 1e-5);
  EXPECT_FALSE(limiter.is_idle());
}

}  // namespace
}  // namespace echocancel::test
