#include "lib/chain/players.hpp"
#include "lib/heap_calls.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

TEST(Sources, TwoAtOnceEachHaveTheirOwnDelay) {
  const Signal first = voice_during(Talker::kNovel, {0, 8});
  const Signal second = voice_during(Talker::kSentences, {0, 8});
  const Call call = with_echoes({played(first, 30), played(second, 400)});
  Stats stats[2];
  const Channels out =
      cancel_players(kPlayersConfig, call.mic[0], {{0, {first}}, {5, {second, second}}},
                     {.before_block = [&](Canceller& canceller, double) {
                       stats[0] = canceller.stats(0);
                       stats[1] = canceller.stats(5);
                     }});
  EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 18}, call, out));
  EXPECT_NEAR(stats[0].delay_ms, 30, 2);
  EXPECT_NEAR(stats[1].delay_ms, 400, 2);
}

TEST(Sources, SilentOnesChangeNoBit) {
  const Call call = short_call();
  const Channels silence{Signal(call.mic[0].size())};
  const Channels alone = cancel_players(kPlayersConfig, call.mic[0], {{0, call.reference}});
  const Channels among = cancel_players(
      kPlayersConfig, call.mic[0],
      {{0, call.reference}, {1, silence}, {kMaxSources - 1, silence, 0.7}, {2, {Signal{}}, 1}});
  EXPECT_TRUE(same_bits(alone[0], among[0]));
}

TEST(Sources, OutputDependsNeitherOnWhenOneWasAddedNorOnBlockSizes) {
  const Signal first = voice_during(Talker::kNovel, {0, 3}, 3);
  const Signal second = voice_during(Talker::kSentences, {1, 3}, 3);
  const Call call = with_echoes({played(first, 30), played(second, 130)});
  const Channels early = cancel_players(kPlayersConfig, call.mic[0], {{0, {first}}, {1, {second}}});
  const Channels late =
      cancel_players(kPlayersConfig, call.mic[0], {{0, {first}}, {1, {second}, 0.95}},
                     {.block_samples = {7, 1000, 333}});
  EXPECT_TRUE(same_bits(early[0], late[0]));
}

TEST(Sources, NumbersThatDoNotExistAreHarmless) {
  Canceller canceller(kPlayersConfig);
  const Signal samples = white_noise(kRateHz, 0.1, 1);
  for (const int source : {-1, 1, kMaxSources}) {
    canceller.seek_reference(1000, source);
    canceller.set_delay_hint_ms(100, source);
    EXPECT_EQ(canceller.push_reference(samples, source), 0U);
    EXPECT_EQ(canceller.reference_wanted(160, source), canceller.reference_position(source));
    EXPECT_FALSE(canceller.stats(source).reference_present);
  }
  PreparedConfig prepared(kPlayersConfig);
  EXPECT_FALSE(canceller.apply(prepared, -1));
  EXPECT_FALSE(canceller.apply(prepared, kMaxSources));
  EXPECT_TRUE(canceller.apply(prepared, 1));
  EXPECT_FALSE(canceller.apply(prepared, 2));
  PreparedConfig other_rate({.sample_rate_hz = 8000});
  EXPECT_FALSE(canceller.apply(other_rate, 2));
}

TEST(Sources, AreAddedAndPlayedWithoutAllocation) {
  Canceller canceller(kPlayersConfig);
  std::vector<PreparedConfig> prepared;
  prepared.reserve(3);
  for (int i = 0; i < 3; ++i) prepared.emplace_back(kPlayersConfig);
  const Signal reference = white_noise(kRateHz, 0.2, 1);
  Signal mic = reference;
  const std::size_t before = heap_calls();
  for (int source = 1; source <= 3; ++source) {
    const bool added = canceller.apply(prepared[source - 1], source);
    const std::size_t taken = canceller.push_reference(reference, source);
    canceller.process(mic, mic);
    ASSERT_TRUE(added && taken == reference.size());
  }
  EXPECT_EQ(heap_calls() - before, 0U);
}

}  // namespace
}  // namespace echocancel::test
