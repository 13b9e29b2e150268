#include <cmath>
#include <limits>
#include <numeric>

#include "lib/heap_calls.hpp"
#include "lib/observed_call.hpp"
#include "lib/separate/array_call.hpp"
#include "support/convolve.hpp"
#include "support/speech.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Interval kBeamSettled{5.5, kConversationS};

Signal spoken(Talker talker, Interval interval) {
  return only_during(interval, recorded_speech(talker, kRateHz, kConversationS));
}

/// A fan across the table.
Channels fan(int mics, double level_dbfs) {
  const Signal noise = white_noise(kRateHz, kConversationS, 7);
  return heard_from(200, band_pass(noise, kRateHz, 200, 4000), mics, level_dbfs);
}

/// The far end speaks throughout, and the talker joins in.
Call array_conversation(int mics, const Channels& noise = {}) {
  return array_call(heard_from(20, spoken(Talker::kSentences, kDoubleTalk), mics, -30), noise,
                    recorded_speech(Talker::kNovel, kRateHz, kConversationS));
}

double sdr_over(Interval interval, const Signal& near, const Signal& out) {
  return sdr_db(slice(near, kRateHz, interval), slice(out, kRateHz, interval));
}

/// How much of the talker is in the output, whatever else is.
double kept_over(Interval interval, const Signal& near, const Signal& out) {
  const SignalView wanted = slice(near, kRateHz, interval);
  const SignalView got = slice(out, kRateHz, interval);
  return 20 * std::log10(std::inner_product(wanted.begin(), wanted.end(), got.begin(), 0.0) /
                         energy(wanted));
}

double erle_over(Interval interval, const Signal& mic, const Signal& out) {
  return erle_db(slice(mic, kRateHz, interval), slice(out, kRateHz, interval));
}

/// By how much the beam is nearer to the talker than the first microphone's own output.
double beam_gain_db(Interval interval, const Call& call, const Signal& out) {
  return sdr_over(interval, call.near[0], out) -
         sdr_over(interval, call.near[0], through_one_mic(call));
}

/// A beam hears less of the room than `near` holds, which limits the SDR.
void expect_talker_whole(const Signal& near, const Signal& out) {
  EXPECT_NEAR(kept_over(kDoubleTalk, near, out), 0, 1);
  EXPECT_GT(sdr_over(kDoubleTalk, near, out), 15);
}

TEST(Beamformer, SLOW_LiftsATalkerOutOfNoise) {
  for (const auto& [mics, least_gain_db] : {std::pair{2, 1}, {4, 4}, {8, 5}}) {
    const Call call =
        array_call(heard_from(20, spoken(Talker::kNovel, {2, 8}), mics, -30), fan(mics, -30));
    const Signal out = through_beamformer(call);
    EXPECT_GT(beam_gain_db(kBeamSettled, call, out), least_gain_db) << mics;
    EXPECT_NEAR(kept_over(kBeamSettled, call.near[0], out), 0, 2) << mics;
  }
}

TEST(Beamformer, SLOW_RemovesAsMuchEchoAsOneMicrophoneAndKeepsTheTalker) {
  // The beam spreads the talker's first sound over its frame, and that is no echo.
  constexpr Interval kEchoAlone{kFarEndOnly.start_s, kDoubleTalk.start_s - 0.02};
  for (const int mics : {2, 4}) {
    const Call call = array_conversation(mics);
    const Signal out = through_beamformer(call);
    EXPECT_GE(erle_over(kEchoAlone, call.mic[0], out),
              erle_over(kEchoAlone, call.mic[0], through_one_mic(call)));
    expect_talker_whole(call.near[0], out);
  }
}

TEST(Beamformer, SLOW_LeavesATalkerInAQuietRoomAsTheFirstMicrophoneHearsThem) {
  const Call call = array_call(heard_from(20, spoken(Talker::kNovel, {1, 8}), 4, -30));
  const Signal out = through_beamformer(call);
  for (const Interval interval : {Interval{1, 2}, kBeamSettled}) {
    EXPECT_GT(sdr_over(interval, call.near[0], out), 35);
  }
}

TEST(Beamformer, SLOW_TurnsToASecondTalkerWithinASyllable) {
  Channels near = heard_from(20, spoken(Talker::kSentences, {1, 5}), 4, -30);
  const Channels second = heard_from(110, spoken(Talker::kNovel, {5, 8}), 4, -34);
  for (int mic = 0; mic < 4; ++mic) near[mic] = sum(near[mic], second[mic]);
  const Call call = array_call(near, fan(4, -34));
  const Signal out = through_beamformer(call);
  constexpr Interval kSecondSyllable{5.2, 5.6};
  EXPECT_GT(kept_over(kSecondSyllable, near[0], out), -1.5);
  EXPECT_GT(beam_gain_db(kSecondSyllable, call, out), 3);
}

TEST(Beamformer, SLOW_FollowsATalkerWhoWalks) {
  const Call call =
      array_call(heard_walking(-40, 140, spoken(Talker::kNovel, {1, 8}), 4), fan(4, -28));
  const Signal out = through_beamformer(call);
  for (const Interval interval : {Interval{2, 4}, {4, 6}, {6, 8}}) {
    EXPECT_GT(kept_over(interval, call.near[0], out), -2);
    EXPECT_GT(beam_gain_db(interval, call, out), 3);
  }
}

struct MicFault {
  const char* name;
  /// What becomes of a microphone, beside a sound one.
  Signal (*spoil)(const Signal& own, const Signal& other);
  /// What the beam's level is, over a sound microphone's, if this one is the first. At 0 the beam
  /// has to do without it.
  double gain;
};

Signal hiss_at(double level_dbfs) {
  return at_level(white_noise(kRateHz, kConversationS, 3), level_dbfs);
}

using Own = const Signal&;
constexpr std::array kMicFaults{
    MicFault{"Muted", [](Own own, Own) { return scaled(own, 0); }, 0},
    MicFault{"Dead", [](Own, Own) { return hiss_at(-90); }, 0},
    MicFault{"Dying",
             [](Own own, Own) {
               return sum(only_during({0, 2.5}, own), hiss_at(-90));
             },
             0},
    MicFault{"OnlyHissing", [](Own, Own) { return hiss_at(-30); }, 0},
    MicFault{"Hissing", [](Own own, Own) { return sum(own, hiss_at(-30)); }, 0},
    MicFault{"StartingToHiss",
             [](Own own, Own) {
               return sum(own, only_during({1.5, 8}, hiss_at(-30)));
             },
             0},
    MicFault{"Duplicate", [](Own, Own other) { return other; }, 0},
    MicFault{"Inverted", [](Own own, Own) { return scaled(own, -1); }, -1},
    MicFault{"Louder", [](Own own, Own) { return scaled(own, 2); }, 2},
    MicFault{"Quieter", [](Own own, Own) { return scaled(own, 0.5); }, 0.5},
};

class EachMicFault : public testing::TestWithParam<MicFault> {};
INSTANTIATE_TEST_SUITE_P(, EachMicFault, testing::ValuesIn(kMicFaults), kCaseName);

struct SoundArray {
  explicit SoundArray(int mics) : call(array_conversation(mics, fan(mics, -50))) {
    for (int mic : {0, 1})
      alone_erle_db[mic] = erle_over(kFarEndOnly, call.mic[mic], through_one_mic(call, mic));
  }

  Call call;
  std::array<double, 2> alone_erle_db{};
};

TEST_P(EachMicFault, SLOW_LeavesTheEchoRemovedAndTheTalkerWhole) {
  static const std::array kArrays{SoundArray(2), SoundArray(4)};
  for (const auto& [sound, alone_erle_db] : kArrays) {
    for (const int faulty : {0, 1}) {
      SCOPED_TRACE(testing::Message() << "microphone " << faulty << " of " << sound.mic.size());
      Call call = sound;
      call.mic[faulty] = GetParam().spoil(sound.mic[faulty], sound.mic[1 - faulty]);
      const bool scales = faulty == 0 && GetParam().gain != 0;
      const int base = faulty == 0 && !scales ? 1 : 0;
      const Signal out = scaled(through_beamformer(call), scales ? 1 / GetParam().gain : 1);
      // What is left is the fan, which neither is asked to remove.
      EXPECT_GT(erle_over(kFarEndOnly, sound.mic[base], out), alone_erle_db[base] - 2);
      expect_talker_whole(sound.near[base], out);
    }
  }
}

TEST(Beamformer, WithOneMicrophoneIsTheDefault) {
  const Call call = short_call();
  EXPECT_TRUE(same_bits(through_beamformer(call), through_one_mic(call)));
}

TEST(Beamformer, GivesTheSameForAnyBlocks) {
  const Call call = short_call(kRateHz, 3);
  EXPECT_TRUE(same_bits(through_beamformer(call),
                        through_beamformer(call, {.block_samples = {1, 333, 1600}})));
}

TEST(Beamformer, WorksInPlaceWithNoLatencyOrAllocationOfItsOwn) {
  for (const auto& [rate_hz, mics] : {std::pair{8000, 8}, {44100, 3}, {96000, 2}}) {
    Config config{.sample_rate_hz = rate_hz, .mic_channels = mics};
    const int plain_latency = Canceller(config).latency_samples();
    config.separation = Separation::kBeamformer;
    Canceller canceller(config);
    EXPECT_EQ(canceller.latency_samples(), plain_latency);
    EXPECT_LT(plain_latency, rate_hz / 50);

    const Signal said = speech_like(rate_hz, 0.3, 1);
    Signal audio = interleave(Channels(mics, said));
    const std::span<float> out = std::span(audio).first(said.size());
    EXPECT_FALSE(canceller.process(audio, audio));
    const std::size_t before = heap_calls();
    EXPECT_TRUE(canceller.process(audio, out));
    EXPECT_EQ(heap_calls() - before, 0U);
    EXPECT_GT(
        sdr_db(SignalView(said).first(said.size() - plain_latency), out.subspan(plain_latency)),
        20);
  }
}

TEST(Beamformer, SLOW_RecoversFromSilenceAndFromGarbage) {
  Call call = array_call(heard_from(20, spoken(Talker::kNovel, {3, 8}), 4, -30), fan(4, -30));
  for (Signal& mic : call.mic) mic = only_during({1.5, 8}, mic);
  std::ranges::fill(slice(call.mic[3], kRateHz, {1, 1.1}), 60.0F);
  std::ranges::fill(slice(call.mic[0], kRateHz, {1, 1.5}), std::numeric_limits<float>::quiet_NaN());
  std::ranges::fill(slice(call.mic[2], kRateHz, {1.2, 1.4}), 1e-30F);
  const Signal out = through_beamformer(call);
  EXPECT_EQ(energy(slice(out, kRateHz, {0, 0.9})), 0);
  EXPECT_TRUE(all_finite(out));
  // The beam is learnt anew when the last microphone is trusted again.
  EXPECT_GT(beam_gain_db(kBeamSettled, call, out), 0);
}

TEST(Separation, SLOW_NamesTheChannelOfWhoeverSpeaks) {
  constexpr std::array kTurns{Interval{1, 4.5}, Interval{4.5, 8}};
  const std::array<Channels, 2> talkers{
      heard_from(20, spoken(Talker::kNovel, kTurns[0]), 2, -30),
      heard_from(160, spoken(Talker::kSentences, kTurns[1]), 2, -30)};
  const Call call =
      array_call({sum(talkers[0][0], talkers[1][0]), sum(talkers[0][1], talkers[1][1])});
  Config config{.sample_rate_hz = kRateHz, .mic_channels = 2};
  EXPECT_EQ(observe(config, call).last_stats().talker_channel, -1);

  config.separation = Separation::kAuxIva;
  config.echo_suppression_level = EchoSuppressionLevel::kOff;
  const Observed observed = observe(config, call);
  EXPECT_EQ(observed.stats_at(0.9).talker_channel, -1);
  std::array<int, 2> named{};
  for (int turn = 0; turn < 2; ++turn) {
    const Interval end{kTurns[turn].end_s - 1.5, kTurns[turn].end_s};
    named[turn] = observed.stats_at(end.end_s).talker_channel;
    ASSERT_GE(named[turn], 0);
    const auto level_in = [&](int channel) {
      return level_dbfs(slice(observed.out[channel], kRateHz, end));
    };
    EXPECT_GT(level_in(named[turn]), level_in(1 - named[turn]) + 3);
  }
  EXPECT_NE(named[0], named[1]);
}

}  // namespace
}  // namespace echocancel::test
