// What the element tells the application.
#include "fixtures.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

GST_START_TEST(stats_describe_the_call_until_ready) {
  const Call call = delayed_call(3, 400);
  Rig rig;
  fail_if(stats_of(rig).reference_present);
  rig.run(whole(call.mic[0]), whole(call.reference[0]));
  const Stats stats = stats_of(rig);
  fail_unless(stats.reference_present);
  assert_locked_at(rig, 400);
  fail_unless(std::abs(stats.drift_ppm) < 20);
  fail_unless(stats.linear_erle_db > 3 && stats.total_erle_db > 3);
  fail_if(rig.pop_message(GST_MESSAGE_ELEMENT) != nullptr);
  rig.restart();
  fail_if(stats_of(rig).delay_locked);
}
GST_END_TEST

GST_START_TEST(a_message_comes_every_interval) {
  const Call call = noise_call(1);
  Rig rig;
  g_object_set(rig.element(), "stats-interval", 125U, nullptr);
  rig.run(whole(call.mic[0]), whole(call.reference[0]));
  for (int i = 0; i < 8; ++i) {
    const MessagePtr message = rig.pop_message(GST_MESSAGE_ELEMENT);
    fail_unless(message != nullptr);
    fail_unless(parse_stats(gst_message_get_structure(message.get())).reference_present);
  }
  fail_if(rig.pop_message(GST_MESSAGE_ELEMENT) != nullptr);
}
GST_END_TEST

GST_START_TEST(one_warning_comes_after_ten_seconds_without_echo) {
  constexpr Format kFormat{.rate_hz = 8000};
  const bool long_enough = __i__ == 1;
  const double duration_s = long_enough ? 11 : 9;
  Rig rig;
  rig.run(whole(white_noise(kFormat.rate_hz, duration_s, 1), kFormat),
          whole(white_noise(kFormat.rate_hz, duration_s, 2), kFormat));
  fail_unless((rig.pop_message(GST_MESSAGE_WARNING) != nullptr) == long_enough);
  fail_if(rig.pop_message(GST_MESSAGE_WARNING) != nullptr);
}
GST_END_TEST

}  // namespace

void add_stats_tests(TCase* tests) {
  tcase_add_test(tests, stats_describe_the_call_until_ready);
  tcase_add_test(tests, a_message_comes_every_interval);
  tcase_add_loop_test(tests, one_warning_comes_after_ten_seconds_without_echo, 0, 2);
}

}  // namespace echocancel::test
