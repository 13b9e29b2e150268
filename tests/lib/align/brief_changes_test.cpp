// Each way in which a call may change, briefly, so that the sanitizers run it.
#include "lib/align/brief_call.hpp"

namespace echocancel::test {
namespace {

constexpr double kChangeS = 2;
constexpr double kBriefEndS = 3.6;
constexpr double kFirstDelayMs = 200;

Call far_end_alone(double duration_s = kBriefEndS, double delay_ms = kFirstDelayMs,
                   std::uint64_t seed = 1) {
  Scene scene = brief_scene(duration_s);
  scene.room.delay_ms = delay_ms;
  scene.seed = seed;
  return mix_call(scene);
}

struct Outcome {
  Observed observed;
  /// From the change on.
  std::vector<Event::Kind> events;
};

Outcome outcome_of(const Config& config, const Call& call) {
  Outcome outcome;
  outcome.observed =
      observe(config, call, {.before_block = [&](Canceller& canceller, double time_s) {
                while (const auto event = canceller.next_event()) {
                  if (time_s >= kChangeS) outcome.events.push_back(event->kind);
                }
              }});
  return outcome;
}

TEST(BriefChange, ASlipOrANearJumpIsFollowedWithinATenthOfASecond) {
  for (const double shift_ms : {-20.0, 10.0, 47.3, -120.0}) {
    const Call call = with_echo_shifted(far_end_alone(), shift_ms, kChangeS);
    const auto [observed, events] = outcome_of(config_for(call), call);
    EXPECT_EQ(std::ranges::count(events, Event::Kind::kDelayJumped), 1) << shift_ms;
    EXPECT_TRUE(locked_on(kFirstDelayMs + shift_ms, observed, {kChangeS + 0.1, 3.4}));
    EXPECT_GE(erle_db(call, observed.out, {kChangeS + 0.1, kChangeS + 0.6}), 15) << shift_ms;
  }
}

TEST(BriefChange, ASlipIsFollowedUnderATalker) {
  const Call call =
      with_talker(with_echo_shifted(far_end_alone(), 20, kChangeS), {kChangeS - 0.3, kBriefEndS});
  const Observed observed = observe(call);
  EXPECT_TRUE(locked_on(kFirstDelayMs + 20, observed, {kChangeS + 0.3, kBriefEndS}));
  EXPECT_GE(sdr_db(call, observed.out, {kChangeS + 0.3, kBriefEndS}), 12);
}

TEST(BriefChange, AFarJumpKeepsTheFilter) {
  const Call call = with_echo_shifted(far_end_alone(), 433.3, kChangeS);
  const auto [observed, events] = outcome_of(config_for(call), call);
  EXPECT_EQ(std::ranges::count(events, Event::Kind::kFilterRestarted), 0);
  EXPECT_TRUE(locked_on(kFirstDelayMs + 433.3, observed, {kChangeS + 0.6, kBriefEndS}));
  EXPECT_GE(erle_db(call, observed.out, {kChangeS + 0.6, kChangeS + 1.1}), 15);
}

TEST(BriefChange, AnEarlierLoudspeakerIsRecalled) {
  constexpr Interval kOther{kChangeS, 3.5};
  Call call = with_echo_gain(far_end_alone(4.5, 20), kOther, 0);
  const Call other = with_echo_gain(
      with_echo_gain(far_end_alone(4.5, 330, 2), {0, kOther.start_s}, 0), {kOther.end_s, 4.5}, 0);
  call.mic[0] = sum(call.mic[0], other.echo[0]);
  const auto [observed, events] = outcome_of(config_for(call), call);
  EXPECT_TRUE(locked_on(330, observed, {3, kOther.end_s}));
  EXPECT_EQ(std::ranges::count(events, Event::Kind::kPathRecalled), 1);
  EXPECT_GE(erle_db(call, observed.out, {kOther.end_s + 0.15, 4.5}), 20);
}

TEST(BriefChange, AVolumeStepIsFollowedAtOnce) {
  for (const float gain : {0.18F, 5.6F}) {
    const Call call = with_echo_gain(far_end_alone(), {0, kChangeS}, gain);
    EXPECT_GE(erle_db(call, cancel(call), {kChangeS + 0.1, kChangeS + 0.6}), 15) << gain;
  }
}

TEST(BriefChange, AHeadsetLeavesItsTalkerAlone) {
  const Interval worn{kChangeS, kBriefEndS};
  const Call call = with_talker(with_echo_gain(far_end_alone(), worn, 0), {kChangeS + 0.4, 3.6});
  const auto [observed, events] = outcome_of(kBriefDefaults, call);
  EXPECT_EQ(events, std::vector({Event::Kind::kEchoLost}));
  EXPECT_TRUE(reaches({.erle_db = 35, .sdr_db = 22}, call, observed.out, {1, kChangeS}, worn));
}

TEST(BriefChange, AnUnpluggedHeadsetIsFound) {
  const Call call = with_echo_gain(far_end_alone(), {0, kChangeS}, 0);
  const Observed observed = observe(kBriefDefaults, call);
  EXPECT_TRUE(locked_on(kFirstDelayMs, observed, {kChangeS + 0.6, kBriefEndS}));
  EXPECT_GE(erle_db(call, observed.out, {kChangeS + 0.3, kBriefEndS}), 30);
}

TEST(BriefChange, ThePathOutlastsAMute) {
  constexpr Interval kMuted{kChangeS, 3};
  for (const bool analogue : {false, true}) {
    Call call = with_echo_gain(far_end_alone(), kMuted, 0);
    if (!analogue) silence(call.mic[0], kMuted);
    EXPECT_GE(erle_db(call, cancel(call), {kMuted.end_s + 0.05, kBriefEndS}), 18) << analogue;
  }
}

}  // namespace
}  // namespace echocancel::test
