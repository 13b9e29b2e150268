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
    Change{"echo-suppression-level", "low", {.echo_suppression_level = EchoSuppressionLevel::kLow}},
    Change{
        "echo-suppression-level", "high", {.echo_suppression_level = EchoSuppressionLevel::kHigh}},
    Change{"noise-suppression", "true", {.noise_suppression = true}},
    Change{"high-pass-filter", "true", {.high_pass_filter = true}},
};

struct Choice {
  const char* name;
  const char* nick;
  int number;
};

// All but `off` are as in webrtcdsp.
constexpr std::array kChoices{
    Choice{"echo-suppression-level", "low", 0},   Choice{"echo-suppression-level", "moderate", 1},
    Choice{"echo-suppression-level", "high", 2},  Choice{"echo-suppression-level", "off", 3},
    Choice{"noise-suppression-level", "low", 0},  Choice{"noise-suppression-level", "moderate", 1},
    Choice{"noise-suppression-level", "high", 2}, Choice{"noise-suppression-level", "very-high", 3},
};

/// For an enum or a boolean.
int number_in(const Rig& rig, const char* name) {
  int number = -1;
  g_object_get(rig.element(), name, &number, nullptr);
  return number;
}

void set(const Rig& rig, const Change& change) {
  gst_util_set_object_arg(G_OBJECT(rig.element()), change.name, change.value);
}

/// The element reads an ended reference as silence. One that is only missing is waited for.
Signal from_library(const Config& config, const Call& call) {
  Signal reference = call.reference[0];
  reference.resize(reference.size() + kRateHz);
  return cancel(config, call.mic, {reference})[0];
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

GST_START_TEST(only_the_echo_suppressor_is_on_by_default) {
  const Rig rig({.suppress_echo = true});
  fail_unless_equals_int(number_in(rig, "echo-suppression-level"), 1);
  fail_unless_equals_int(number_in(rig, "noise-suppression-level"), 1);
  for (const char* name : {"noise-suppression", "high-pass-filter", "voice-detection"}) {
    fail_unless_equals_int(number_in(rig, name), FALSE);
  }
}
GST_END_TEST

GST_START_TEST(levels_have_webrtcdsps_nicks_and_numbers) {
  const Rig rig;
  for (const auto& [name, nick, number] : kChoices) {
    gst_util_set_object_arg(G_OBJECT(rig.element()), name, nick);
    fail_unless_equals_int(number_in(rig, name), number);
  }
}
GST_END_TEST

GST_START_TEST(no_property_is_deprecated) {
  const Rig rig;
  guint count = 0;
  const gst::Handle<GParamSpec*, g_free> specs(
      g_object_class_list_properties(G_OBJECT_GET_CLASS(rig.element()), &count));
  fail_unless(count > 20);
  for (const GParamSpec* spec : std::span(specs.get(), count))
    fail_if(spec->flags & G_PARAM_DEPRECATED, "%s", spec->name);
}
GST_END_TEST

GST_START_TEST(noise_suppression_level_reaches_the_library) {
  const Call call = noise_call(0.5);
  Rig rig({.suppress_echo = true});
  g_object_set(rig.element(), "noise-suppression", TRUE, "noise-suppression-level", 3, nullptr);
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  Config config{.sample_rate_hz = kRateHz, .noise_suppression = true};
  fail_if(same_bits(out, from_library(config, call)));
  config.noise_suppression_level = NoiseSuppressionLevel::kVeryHigh;
  fail_unless(same_bits(out, from_library(config, call)));
}
GST_END_TEST

GST_START_TEST(property_reaches_the_library) {
  const Change& change = kChanges.at(__i__);
  const Call call = noise_call(0.5);
  Config config = change.config;
  config.sample_rate_hz = kRateHz;
  Rig rig({.suppress_echo = true});
  set(rig, change);
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  fail_unless(same_bits(out, from_library(config, call)));
}
GST_END_TEST

GST_START_TEST(property_changes_while_playing) {
  const Change& change = kChanges.at(__i__);
  const Call call = noise_call(2.5);
  const Script mic = whole(call.mic[0]);
  Rig rig({.suppress_echo = true});
  rig.after_buffer = [&](std::size_t bytes) {
    if (bytes == kRateHz / 2 * sizeof(float)) {
      set(rig, change);
    }
  };
  const Recording recording = rig.run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, recording);
  const Signal out = recording.samples();
  const Signal unchanged = from_library({.sample_rate_hz = kRateHz}, call);
  fail_unless(same_bits(part(out, 0, 0.5), part(unchanged, 0, 0.5)));
  fail_if(same_bits(out, unchanged));
  if (change.config.echo_cancel) {
    assert_cancelled(call.mic[0], out);
  } else {
    fail_unless(same_bits(part(out, 1, 2.5), part(call.mic[0], 1, 2.5)));
  }
}
GST_END_TEST

GST_START_TEST(a_new_latency_loses_no_sample_and_is_reported) {
  const Call call = noise_call(1.5, kRateHz, 2);
  const Signal interleaved = interleave(call.mic);
  const Script mic = whole(interleaved, {.channels = 2});
  Rig rig;
  rig.after_buffer = [&](std::size_t bytes) {
    if (bytes == kRateHz * sizeof(float)) {
      g_object_set(rig.element(), "algorithm", static_cast<int>(Algorithm::kNmf), nullptr);
    }
  };
  const Recording recording = rig.run(mic, whole(Signal(kRateHz)));
  assert_same_timestamps(mic, recording);
  fail_unless(same_bits(recording.samples(), interleaved));
  fail_unless_equals_uint64(rig.latency_ns() / GST_MSECOND, 69);
}
GST_END_TEST

GST_START_TEST(a_combination_that_does_not_exist_is_a_clear_error) {
  Rig rig({.with_reference = false});
  set(rig, {"domain", "time", {}});
  Rig::play(rig.mic(), whole(Signal(kRateHz)));
  const std::string text = rig.error_text();
  fail_unless(text.find("hybrid has no sample-by-sample form") != std::string::npos, "%s",
              text.c_str());
}
GST_END_TEST

GST_START_TEST(a_combination_may_be_completed_while_playing) {
  const Call call = noise_call(1.5);
  Rig rig;
  rig.after_buffer = [&](std::size_t bytes) {
    if (bytes == kRateHz / 4 * sizeof(float)) {
      set(rig, {"domain", "time", {}});
    } else if (bytes == kRateHz / 2 * sizeof(float)) {
      set(rig, {"algorithm", "nlms", {}});
      set(rig, {"tail-length", "64", {}});
    }
  };
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  fail_unless(rig.pop_message(GST_MESSAGE_WARNING) != nullptr);
  fail_unless(rig.error_text().empty());
  const Signal unchanged = from_library(config_for(call), call);
  fail_unless(same_bits(part(out, 0, 0.5), part(unchanged, 0, 0.5)));
  fail_if(same_bits(out, unchanged));
  assert_cancelled(call.mic[0], out);
}
GST_END_TEST

GST_START_TEST(a_fixed_delay_reaches_an_echo_beyond_the_tail) {
  const Call call = delayed_call(2.5, 600);
  Rig rig;
  g_object_set(rig.element(), "auto-delay", FALSE, "delay", 590, nullptr);
  const Signal out = rig.run(whole(call.mic[0]), whole(call.reference[0])).samples();
  assert_cancelled(call.mic[0], out);
  Config config = config_for(call);
  config.auto_delay = false;
  config.delay_ms = 590;
  fail_unless(same_bits(out, from_library(config, call)));
}
GST_END_TEST

}  // namespace

void add_property_tests(TCase* tests) {
  tcase_add_test(tests, properties_read_back_from_the_librarys_defaults_on);
  tcase_add_test(tests, only_the_echo_suppressor_is_on_by_default);
  tcase_add_test(tests, levels_have_webrtcdsps_nicks_and_numbers);
  tcase_add_test(tests, no_property_is_deprecated);
  tcase_add_test(tests, noise_suppression_level_reaches_the_library);
  tcase_add_loop_test(tests, property_reaches_the_library, 0, kChanges.size());
  tcase_add_loop_test(tests, property_changes_while_playing, 0, kChanges.size());
  tcase_add_test(tests, a_new_latency_loses_no_sample_and_is_reported);
  tcase_add_test(tests, a_combination_that_does_not_exist_is_a_clear_error);
  tcase_add_test(tests, a_combination_may_be_completed_while_playing);
  tcase_add_test(tests, a_fixed_delay_reaches_an_echo_beyond_the_tail);
}

}  // namespace echocancel::test
