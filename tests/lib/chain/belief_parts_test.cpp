// The parts of the chain that judge the echo, each by itself.
#include "chain/echo_state.hpp"
#include "chain/event_queue.hpp"
#include "chain/sound_watch.hpp"
#include "chain/way_search.hpp"
#include "lib/align/heard_noise.hpp"

namespace echocancel::test {
namespace {

/// Of a frame of which the filter leaves `left_share`.
dsp::FrameEnergies energies_of(float mic, float left_share) {
  dsp::FrameEnergies energies(dsp::Frames(1, kHop), dsp::Spectra(1, kStride));
  energies.mic = mic;
  energies.left = left_share * mic;
  energies.removed = mic - energies.left;
  return energies;
}

constexpr dsp::DelayEvidence kPlaying{.weight = 1, .reference_sounds = true, .within_reach = true};

EchoPresence presence_after(int hops, const dsp::DelayEvidence& delay, float left_share) {
  EchoState state(wideband());
  for (int hop = 0; hop < hops; ++hop) {
    state.weigh(delay);
    state.weigh({.left_share = left_share}, energies_of(1, 1), 1);
  }
  return state.belief().presence;
}

TEST(EchoState, JudgesByWhatTheFilterWouldLeave) {
  EXPECT_EQ(presence_after(10, kPlaying, 0.05F), EchoPresence::kPresent);
  EXPECT_EQ(presence_after(400, kPlaying, 0.2F), EchoPresence::kUnknown);
  EXPECT_EQ(presence_after(400, kPlaying, 1), EchoPresence::kAbsent);
}

TEST(EchoState, TakesAPauseForNoEvidence) {
  EXPECT_EQ(presence_after(400, {}, 1), EchoPresence::kUnknown);
}

TEST(Resumption, TakesForEchoOnlyAnOnsetAndWhatFits) {
  for (const bool fits : {false, true}) {
    Resumption resumption;
    dsp::EchoBelief belief{.located = true};
    const auto is_taken = [&](float mic, const dsp::ResumedPlayback& resumed) {
      belief.delay.resumed = resumed;
      resumption.weigh(energies_of(mic, 1), 1, belief);
      return belief.may_have_moved;
    };
    for (int hop = 0; hop < 3; ++hop) EXPECT_FALSE(is_taken(1e-4F, {}));
    EXPECT_FALSE(is_taken(1e-4F, {.just_now = true, .energy = 1}));
    EXPECT_TRUE(is_taken(1, {.energy = 1}));
    EXPECT_TRUE(is_taken(1, {.energy = 1}));
    EXPECT_EQ(is_taken(1, {.energy = 1, .fits = fits}), fits);
    EXPECT_FALSE(is_taken(1, {.energy = 1, .fits = true, .stayed = true}));
  }
}

TEST(SoundWatch, CountsTheQuietSinceTheLastSound) {
  const HeardNoise heard([](int frame) { return frame >= 10 && frame < 20; });
  SoundWatch watch(wideband());
  for (std::int64_t hop = 1; hop <= 50; ++hop) watch.watch(heard.buffer, hop * kHop);
  EXPECT_EQ(watch.quiet_samples(), 30 * kHop);
}

TEST(WaySearch, FindsAnEchoThatNoLaneCovers) {
  constexpr int kLag = 50;
  for (const int covered_lag : {5, kLag}) {
    HeardNoise heard;
    align::Aligner aligner(Config{.sample_rate_hz = 100 * kHop});
    aligner.buffer().push(heard.played);
    WaySearch search(aligner.capacity_lags());
    const dsp::Spectra nothing(1, kStride);
    std::optional<int> found;
    while (!found && heard.frame < 150) {
      heard.hear(kLag * kHop);
      aligner.update(heard.mic, {});
      found = search.listen({heard.frame, heard.mic, nothing, {heard.mic, nothing}}, aligner,
                            std::array{WaySearch::Cover{covered_lag, covered_lag + 20}});
    }
    EXPECT_EQ(found.has_value(), covered_lag != kLag);
    EXPECT_NEAR(found.value_or(kLag), kLag, 1);
  }
}

TEST(EventQueue, DropsTheOldestWhenNobodyTakesThem) {
  EventQueue events;
  for (int i = 0; i < 20; ++i) events.add(Event::Kind::kDelayJumped, i);
  EXPECT_EQ(events.take().value_or(Event{}).delay_ms, 4);
}

}  // namespace
}  // namespace echocancel::test
