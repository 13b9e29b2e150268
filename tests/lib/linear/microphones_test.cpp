// Microphones share most of the default algorithm's work. None may pay much for another's trouble.

#include <algorithm>

#include "lib/fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

struct OddMicrophone {
  const char* name;
  /// Changes the first of two microphones.
  void (*change)(Call& call);
  bool first_has_echo = true;
  /// The shared variances then open, and the other microphone learns again with this one.
  bool path_changes = false;
};

Scene with_two_microphones() {
  Scene scene = without_rumble(conversation());
  scene.mic_channels = 2;
  return scene;
}

void for_each_part(Call& call, const auto& action) {
  for (Channels* part : {&call.mic, &call.echo, &call.near}) action(*part);
}

Call alone(Call call, int mic) {
  for_each_part(call, [=](Channels& part) { part = {Signal(part[mic])}; });
  return call;
}

class EachOddMicrophone : public testing::TestWithParam<OddMicrophone> {};

TEST_P(EachOddMicrophone, SLOW_CostsTheOtherLittle) {
  constexpr double kToleranceDb = 3;
  Call call = mix_call(with_two_microphones());
  GetParam().change(call);
  const Channels out = cancel(call);
  Quality worse{1e9, 1e9};
  for (int mic = GetParam().first_has_echo ? 0 : 1; mic < 2; ++mic) {
    const Call one = alone(call, mic);
    const Channels by_itself = cancel(one);
    Quality least{erle_db(one, by_itself) - kToleranceDb, sdr_db(one, by_itself) - kToleranceDb};
    worse = {std::min(worse.erle_db, least.erle_db), std::min(worse.sdr_db, least.sdr_db)};
    if (GetParam().path_changes) least = worse;
    EXPECT_TRUE(reaches(least, one, {out[mic]})) << "microphone " << mic;
  }
}

void leave_as_it_is(Call& /*call*/) {}

void make_faint(Call& call) {
  for_each_part(call, [](Channels& part) { part[0] = scaled(part[0], db_to_gain(-25)); });
}

void invert_the_other(Call& call) {
  for_each_part(call, [](Channels& part) { part[0] = scaled(part[1], -1); });
}

void leave_only_hiss(Call& call) {
  call.mic[0] = scaled(white_noise(kRateHz, kConversationS, 5), db_to_gain(-50));
}

void unmute_late(Call& call) {
  for_each_part(call, [](Channels& part) {
    std::ranges::fill(slice(part[0], kRateHz, {0, 1.5}), 0.0F);
  });
}

void move(Call& call) {
  Scene scene = with_two_microphones();
  scene.path_change_s = 1.5;
  const Call moved = mix_call(scene);
  call.mic[0] = moved.mic[0];
  call.echo[0] = moved.echo[0];
}

void keep_the_talker_from_it(Call& call) {
  call.mic[0] = sum(call.mic[0], scaled(call.near[0], -0.9));
  call.near[0] = scaled(call.near[0], 0.1);
}

INSTANTIATE_TEST_SUITE_P(
    , EachOddMicrophone,
    testing::Values(OddMicrophone{"Alike", leave_as_it_is}, OddMicrophone{"Faint", make_faint},
                    OddMicrophone{"Inverted", invert_the_other},
                    OddMicrophone{"OnlyHiss", leave_only_hiss, false},
                    OddMicrophone{"UnmutedLate", unmute_late, true, true},
                    OddMicrophone{"Moved", move, true, true},
                    OddMicrophone{"FarFromTheTalker", keep_the_talker_from_it}),
    kCaseName);

TEST(MutedMicrophone, HasItsLastHopCancelledToo) {
  Call call = ordinary_call();
  const Interval last_hop{3.99, 4};
  std::ranges::fill(slice(call.mic[0], kRateHz, {last_hop.end_s, kDoubleTalk.start_s}), 0.0F);
  EXPECT_TRUE(reaches({.erle_db = 15, .sdr_db = kGood.sdr_db}, call, cancel(call), last_hop));
}

}  // namespace
}  // namespace echocancel::test
