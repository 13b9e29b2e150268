#include <array>

#include "fixtures.hpp"
#include "support/cancel.hpp"

namespace echocancel::test {
namespace {

struct Change {
  const char* name;
  const char* value;
  Config config;
};

constexpr std::array kChanges{
    Change{"algorithm", "aux-ica", {.algorithm = Algorithm::kAuxIca}},
    Change{"algorithm", "rls", {.algorithm = Algorithm::kRls}},
    Change{"forgetting-factor", "0.95", {.forgetting_factor = 0.95}},
    Change{"tail-length", "100", {.tail_length_ms = 100}},
    Change{"echo-cancel", "false", {.echo_cancel = false}},
    Change{"echo-suppression-level", "off", {.echo_suppression_level = EchoSuppressionLevel::kOff}},
};

void set(const Rig& rig, const Change& change) {
  gst_util_set_object_arg(G_OBJECT(rig.element()), change.name, change.value);
}

GST_START_TEST(properties_read_back_from_the_librarys_defaults_on) {
  const Rig rig;
  const auto assert_reads = [&rig](const Config& expected) {
    int algorithm = -1;
    double forgetting_factor = 0;
    int tail_length_ms = 0;
    gboolean echo_cancel = -1;
    g_object_get(rig.element(), "algorithm", &algorithm, "forgetting-factor", &forgetting_factor,
                 "tail-length", &tail_length_ms, "echo-cancel", &echo_cancel, nullptr);
    fail_unless_equals_int(algorithm, static_cast<int>(expected.algorithm));
    fail_unless_equals_float(forgetting_factor, expected.forgetting_factor);
    fail_unless_equals_int(tail_length_ms, expected.tail_length_ms);
    fail_unless_equals_int(echo_cancel, expected.echo_cancel);
  };
  assert_reads({});
  for (const Change& change : kChanges) {
    set(rig, change);
  }
  assert_reads({.algorithm = Algorithm::kRls,
                .forgetting_factor = 0.95,
                .tail_length_ms = 100,
                .echo_cancel = false});
}
GST_END_TEST

GST_START_TEST(property_reaches_the_library) {
  const Change& change = kChanges.at(__i__);
  const Call call = noise_call(0.5);
  Config config = change.config;
  config.sample_rate_hz = kRateHz;
  Rig rig;
  set(rig, change);
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  fail_unless(same_bits(out, cancel(config, call)[0]));
}
GST_END_TEST

// All but the last change differ from the defaults.
GST_START_TEST(property_changes_while_playing) {
  const Change& change = kChanges.at(__i__);
  const Call call = noise_call(2.5);
  const Script mic = whole(call.mic[0]);
  Rig rig;
  rig.after_buffer = [&](std::size_t bytes) {
    if (bytes == kRateHz / 2 * sizeof(float)) {
      set(rig, change);
    }
  };
  const Recording recording = rig.run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, recording);
  const Signal out = recording.samples();
  const Signal unchanged = cancel(call)[0];
  fail_unless(same_bits(part(out, 0, 0.5), part(unchanged, 0, 0.5)));
  fail_if(same_bits(out, unchanged));
  if (change.config.echo_cancel) {
    assert_cancelled(call.mic[0], out);
  } else {
    fail_unless(same_bits(part(out, 1, 2.5), part(call.mic[0], 1, 2.5)));
  }
}
GST_END_TEST

GST_START_TEST(a_fixed_delay_reaches_an_echo_beyond_the_tail) {
  const Call call = delayed_call(2.5, 600);
  Rig rig;
  g_object_set(rig.element(), "auto-delay", FALSE, "delay", 590, nullptr);
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  assert_cancelled(call.mic[0], out);
  const Config config{.sample_rate_hz = kRateHz, .auto_delay = false, .delay_ms = 590};
  fail_unless(same_bits(out, cancel(config, call)[0]));
}
GST_END_TEST

}  // namespace

void add_property_tests(TCase* tests) {
  tcase_add_test(tests, properties_read_back_from_the_librarys_defaults_on);
  tcase_add_loop_test(tests, property_reaches_the_library, 0, kChanges.size());
  tcase_add_loop_test(tests, property_changes_while_playing, 0, kChanges.size() - 1);
  tcase_add_test(tests, a_fixed_delay_reaches_an_echo_beyond_the_tail);
}

}  // namespace echocancel::test
