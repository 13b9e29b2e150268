#include <numbers>

#include "dsp/buffers/delay_line.hpp"
#include "dsp/signal/erle_meter.hpp"
#include "dsp/signal/high_pass.hpp"
#include "dsp/signal/loudness_guard.hpp"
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
  const auto limited = [&](float removed) {
    dsp::Floats hop = tone(removed);
    dsp::LoudnessGuard().limit(tone(1).data(), hop.data(), kHop);
    return hop[0];
  };
  EXPECT_EQ(limited(0.9F), 0.9F);
  EXPECT_NEAR(limited(5), 2, 1e-4);
  EXPECT_NEAR(limited(-1), 0, 1e-4);
  EXPECT_EQ(limited(NAN), 0);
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
