// The parts of the chain that run the stages, each by itself.
#include <vector>

#include "chain/chain.hpp"
#include "lib/parts.hpp"

namespace echocancel::test {
namespace {

constexpr Config kLaneConfig{.sample_rate_hz = 100 * kHop};

/// A microphone that hears players of white noise.
class NoisyRoom {
 public:
  /// Fills `buffer` with 3 s, whose echo comes after each of `delays_hops`.
  void play(align::ReferenceBuffer& buffer, std::initializer_list<int> delays_hops) {
    std::vector<float> played(echo_.size());
    for (float& sample : played) sample = any_of_size(random_, 0.1F);
    buffer.push(played);
    for (const int hops : delays_hops) {
      const std::size_t delay = static_cast<std::size_t>(hops) * kHop;
      for (std::size_t i = delay; i < echo_.size(); ++i) echo_[i] += played[i - delay] / 2;
    }
  }

  const dsp::Frames& next() {
    ++frame;
    push_hop(mic, [&](int i) { return echo_[frame * kHop + i] + any_of_size(random_, 1e-4F); });
    return mic;
  }

  /// These return the share of the last frame that is left.
  float run(Lane& lane, int frames) {
    while (frames-- > 0) lane.estimate(next(), mic, echo, events);
    return left_share();
  }
  float run(Lanes& lanes, int frames) {
    for (; frames > 0; --frames) {
      next();
      lanes.estimate(frame, mic, mic, echo, events);
    }
    return left_share();
  }

  std::int64_t frame = -1;
  dsp::Frames mic{1, kHop};
  dsp::Spectra echo{1, kStride};
  EventQueue events;

 private:
  [[nodiscard]] float left_share() const {
    const dsp::FrameEnergies energies(mic, echo);
    return energies.left / energies.mic;
  }

  Random random_{1};
  std::vector<float> echo_ = std::vector<float>(std::size_t{300} * kHop);
};

/// One lane that has heard `frames` of its player.
struct RunLane {
  RunLane(int frames, std::initializer_list<int> delays_hops) {
    room.play(lane.aligner().buffer(), delays_hops);
    left_share = room.run(lane, frames);
  }

  Lane lane{kLaneConfig, align::Aligner::Way::kFirst};
  NoisyRoom room;
  float left_share;
};

TEST(Aligner, HandsOnTheReferenceTwoHopsAheadOfItsEcho) {
  align::Aligner aligner(kLaneConfig);
  NoisyRoom room;
  room.play(aligner.buffer(), {40});
  dsp::EchoBelief belief;
  while (room.frame < 70) belief.located |= aligner.update(room.next(), belief).found;
  EXPECT_EQ(aligner.offset_samples(), 38 * kHop);
  const float played = aligner.read(0).newest_hop(0)[9];
  room.next();
  EXPECT_NEAR(room.next().newest_hop(0)[9], played / 2, 1e-3);
}

TEST(Lane, FindsItsEchoSaysSoAndCanThenTeach) {
  RunLane run(150, {40});
  EXPECT_LT(run.left_share, 0.01);
  EXPECT_NEAR(run.lane.stats().delay_ms, 400, 1);
  EXPECT_EQ(run.room.events.take().value_or(Event{}).kind, Event::Kind::kEchoFound);
  const RunLane unheard(150, {});
  EXPECT_TRUE(run.lane.can_teach(unheard.lane));
  EXPECT_FALSE(unheard.lane.can_teach(run.lane));
  EXPECT_TRUE(run.lane.matters_more_than(unheard.lane));
}

TEST(Blend, AddsThePowersAndKnowsNoMoreThanItsNewestLane) {
  RunLane known(100, {5});
  RunLane fresh(3, {5});
  Blend blend(wideband(), 1);
  const auto blended = [&](RunLane& other) {
    blend.clear();
    for (const RunLane* run : {&known, &other}) blend.add(run->lane, run->room.echo);
    blend.finish(std::array{&known.lane, &other.lane}, known.lane);
    return blend.context();
  };
  const suppress::Context own = known.lane.context();
  const suppress::Context twice = blended(known);
  EXPECT_TRUE(twice.belief.located);
  constexpr int kBin = 20;
  EXPECT_NEAR(norm(twice.reference.aligned->spectrum(0)[kBin]) /
                  norm(own.reference.aligned->spectrum(0)[kBin]),
              2, 1e-3);
  EXPECT_NEAR(twice.filter[0].misadjustment[kBin] / own.filter[0].misadjustment[kBin], 2, 1e-3);
  EXPECT_FLOAT_EQ(twice.filter[0].prediction[kBin].re, 2 * own.filter[0].prediction[kBin].re);

  const dsp::EchoBelief& mixed = blended(fresh).belief;
  EXPECT_FALSE(mixed.located);
  EXPECT_EQ(mixed.presence, EchoPresence::kPresent);
}

TEST(Newcomer, AdvisesOnlyUntilItsEchoIsKnownAndNotOnAHeadset) {
  const RunLane fresh(3, {0});
  Newcomer newcomer(kLaneConfig);
  const auto advises = [&](EchoPresence others) {
    Newcomer::Advice advice;
    newcomer.advise(fresh.room.mic, fresh.lane.context(), fresh.room.echo, others, advice);
    return advice.has_value();
  };
  EXPECT_TRUE(advises(EchoPresence::kPresent));
  EXPECT_FALSE(advises(EchoPresence::kAbsent));
  for (int frame = 0; frame < 100; ++frame) newcomer.follow({.located = true, .delay{.weight = 1}});
  EXPECT_FALSE(advises(EchoPresence::kPresent));
}

TEST(Source, OpensALaneForASecondWay) {
  for (const bool has_two : {false, true}) {
    Lanes lanes(kLaneConfig);
    Source& source = *lanes.source(0);
    NoisyRoom room;
    has_two ? room.play(source.buffer(), {5, 60}) : room.play(source.buffer(), {5});
    room.run(lanes, 120);
    std::vector<Lane*> in_use;
    source.take_part(in_use);
    EXPECT_EQ(in_use.size(), has_two ? 2U : 1U);
  }
}

TEST(Lanes, CancelTwoSourcesTogetherAndLetASilentOneSleep) {
  Lanes lanes(kLaneConfig);
  for (const int number : {3, 7}) lanes.add(number, std::make_unique<Source>(kLaneConfig));
  NoisyRoom room;
  room.play(lanes.source(0)->buffer(), {5});
  room.play(lanes.source(7)->buffer(), {50});
  EXPECT_LT(room.run(lanes, 280), 0.01);
  EXPECT_NEAR(lanes.source(7)->stats().delay_ms, 500, 1);
  EXPECT_FALSE(lanes.source(3)->is_awake());
  EXPECT_EQ(lanes.source(1), nullptr);
}

TEST(Chain, RemovesTheEchoOfTheHopBeforeAndElseExactlyNothing) {
  for (const bool plays : {false, true}) {
    Chain chain(kLaneConfig);
    align::ReferenceBuffer elsewhere(1, 300 * kHop);
    NoisyRoom room;
    room.play(plays ? chain.lanes().source(0)->buffer() : elsewhere, {5});
    dsp::Rows mic(1, kHop);
    dsp::Rows removed(1, kHop);
    while (room.frame < 100) {
      std::copy_n(room.next().newest_hop(0), kHop, mic[0]);
      chain.process(mic, removed);
    }
    EXPECT_EQ(chain.removes_echo(), plays);
    for (int i = 0; i < kHop; ++i) {
      ASSERT_NEAR(removed[0][i], plays ? room.mic.samples(0)[i] : 0, plays ? 3e-3 : 0) << i;
    }
  }
}

}  // namespace
}  // namespace echocancel::test
