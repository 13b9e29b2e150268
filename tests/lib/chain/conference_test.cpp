#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/chain/players.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

Signal chime_at(double start_s) {
  Signal chime(to_samples(kConversationS, kRateHz));
  for (int i = 0; float& sample : slice(chime, kRateHz, {start_s, start_s + 1})) {
    const double age_s = static_cast<double>(i++) / kRateHz;
    const auto tone = [=](double hz) { return std::sin(2 * std::numbers::pi * hz * age_s); };
    sample = static_cast<float>(0.2 * std::exp(-4 * age_s) * (tone(660) + tone(990)));
  }
  return chime;
}

TEST(Conference, SLOW_ChimeIsRemovedFromItsFirstSample) {
  const Signal voice = voice_during(Talker::kNovel, {0, 8});
  const Signal chime = chime_at(3);
  for (const double delay_ms : {10, 90, 210, 330}) {
    const Call call = with_echoes({played(voice, 120), played(chime, delay_ms)});
    const Channels out =
        cancel_players(kPlayersConfig, call.mic[0], {{0, {voice}}, {1, {chime}, 2.9}});
    EXPECT_TRUE(reaches({.erle_db = 30, .sdr_db = 20}, call, out)) << delay_ms << " ms";
  }
}

TEST(Conference, SLOW_ChimeDoesNotMakeALoopbackPassForCrosstalk) {
  Signal voice = voice_during(Talker::kNovel, {0, 8});
  for (float& sample : slice(voice, kRateHz, {2.8, 4})) sample *= 0.02F;
  // No lane explains it, as when its reference comes late.
  const Signal chime = chime_at(3);
  bool was_lost = false;
  cancel_players(kPlayersConfig, sum(voice, chime), {{0, {voice}}},
                 {.before_block = [&](Canceller& canceller, double time_s) {
                   was_lost = was_lost || (time_s > 2 && !canceller.stats(0).delay_locked);
                 }});
  EXPECT_FALSE(was_lost);
}

TEST(Conference, SLOW_NewVoiceIsSuppressedAtOnceAndTakesOverTheRoom) {
  const Signal first = voice_during(Talker::kNovel, {0, 3});
  const Signal second = voice_during(Talker::kSentences, {3, 8});
  const std::vector<Player> players{{0, {first}}, {1, {second}}};
  const Call call = with_echoes({played(first, 40), played(second, 190)});
  EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 20}, call,
                      cancel_players(kPlayersConfig, call.mic[0], players)));

  const auto filtered_db = [&](const std::vector<Player>& known, const Call& heard) {
    return erle_db(heard, cancel_players(config_for(heard), heard.mic[0], known), {3.8, 4.5});
  };
  EXPECT_GT(filtered_db(players, call),
            filtered_db({players[1]}, with_echoes({played(second, 190)})) + 5);
}

TEST(Conference, SLOW_FourTalkAmongTwentyEightThatHiss) {
  const std::array talkers{Talker::kNovel, Talker::kSentences, Talker::kCommands};
  std::vector<Player> players;
  std::vector<Scene> scenes;
  for (int source = 0; source < 32; ++source) {
    // The first source is among those that only hiss.
    Signal sent = at_level(white_noise(kRateHz, 11, source + 1), -75);
    if (source % 8 == 7) {
      const int start_s = source / 24 * 12;
      const Signal voice = recorded_speech(talkers[source / 8 % 3], kRateHz, 11, start_s);
      sent = sum(sent, voice);
      remove_offset(sent);
      scenes.push_back(played(sent, 10 * source));
      scenes.back().drift_ppm = 5 * source - 100;
    }
    players.push_back({source, {sent}});
  }
  const Call call = with_echoes(scenes);
  int most_present = 0;
  const auto count_present = [&](Canceller& canceller, double) {
    const auto is_present = [&](const Player& each) {
      return canceller.stats(each.source).reference_present;
    };
    most_present = std::max<int>(most_present, std::ranges::count_if(players, is_present));
  };
  const Channels out =
      cancel_players(kPlayersConfig, call.mic[0], players, {.before_block = count_present});
  EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 12}, call, out, {5, 8}, {8, 11}));
  EXPECT_EQ(most_present, 4);
}

TEST(Conference, SLOW_SleeperKeepsItsFilterAndItsDrift) {
  const Signal first =
      sum(voice_during(Talker::kNovel, {0, 7}, 18), voice_during(Talker::kNovel, {14, 18}, 18));
  const Signal second = voice_during(Talker::kSentences, {7, 13}, 18);
  Scene drifting = played(first, 40);
  drifting.drift_ppm = 100;
  const Call call = with_echoes({drifting, played(second, 190)});
  Stats dozing;
  Stats asleep;
  Stats whole_call;
  const Channels out = cancel_players(config_for(call), call.mic[0], {{0, {first}}, {1, {second}}},
                                      {.before_block = [&](Canceller& canceller, double time_s) {
                                        if (time_s > 12) return;
                                        if (time_s <= 9) dozing = canceller.stats(0);
                                        asleep = canceller.stats(0);
                                        whole_call = canceller.stats();
                                      }});
  EXPECT_FALSE(asleep.reference_present);
  EXPECT_NEAR(asleep.delay_ms - dozing.delay_ms, 0.3, 0.03);
  EXPECT_TRUE(whole_call.reference_present);
  EXPECT_NEAR(whole_call.delay_ms, 190, 2);
  EXPECT_TRUE(reaches({.erle_db = 15, .sdr_db = 15}, call, out, {14, 15}, {15, 18}));
}

TEST_P(EachAlgorithm, SLOW_CancelsTwoSources) {
  const Signal first = voice_during(Talker::kNovel, {0, 8});
  const Signal second = voice_during(Talker::kSentences, {0, 8});
  const Call call = with_echoes({played(first, 30), played(second, 400)});
  Config with_suppressor = kPlayersConfig;
  with_suppressor.algorithm = GetParam().algorithm;
  const Channels out = cancel_players(with_suppressor, call.mic[0], {{0, {first}}, {1, {second}}});
  EXPECT_TRUE(reaches({.erle_db = 20, .sdr_db = 2}, call, out));
}

}  // namespace
}  // namespace echocancel::test
