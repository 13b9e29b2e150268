// When live, the reference is placed where it was played, whatever its timestamps are like.
#include <array>
#include <utility>

#include "live_call.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

// Each delay is out of the search's reach until its latency is announced.
GST_START_TEST(the_pipelines_latency_is_the_hint_and_may_change) {
  LiveCall live;
  for (const auto& [latency_ms, delay_ms] : {std::pair{500, 1200}, std::pair{1500, 1800}}) {
    live.set_latency(latency_ms * GST_MSECOND);
    live.hear(delayed_call(4.5, delay_ms), 0, 4.5);
    assert_locked_at(live.rig(), delay_ms);
    live.assert_cancelling();
  }
}
GST_END_TEST

GST_START_TEST(a_synthesisers_bursts_keep_the_filter_through_pauses) {
  LiveCall live;
  const auto say = [&live](double duration_s) {
    const Call utterance = noise_call(duration_s);
    const SignalView far = utterance.reference[0];
    live.reference_script.with_timestamps().jump_to(live.now_ns()).audio(far.first(160));
    live.reference_script.without_timestamps().audio(far.subspan(160));
    live.send_reference();
    live.hear(utterance.mic[0]);
    live.assert_cancelling();
  };
  say(4);
  for (const std::size_t pause_samples : {5 * kRateHz + 333, kRateHz + 77}) {
    live.hear(scaled(white_noise(kRateHz, static_cast<double>(pause_samples) / kRateHz, 2), 0.01));
    say(0.54);  // Too short to learn the room again.
  }
}
GST_END_TEST

// Far ahead, a little ahead, and behind. In the last case it comes before the microphone.
GST_START_TEST(reference_has_an_unrelated_time_base) {
  constexpr std::array<GstClockTime, 4> kStartsNs{2 * kHourNs, kHourNs + 3 * GST_SECOND, 0, 0};
  const Call call = noise_call(2);
  LiveCall live;
  live.mic_script.segment(0, kHourNs);
  live.reference_script.segment(0, kStartsNs.at(__i__));
  if (__i__ < 3) {
    live.hear(Signal(kRateHz / 10));
  }
  live.hear(call, 0, 2);
  live.assert_cancelling();
}
GST_END_TEST

// Its stamps can be believed, and put the echo before the reference.
GST_START_TEST(reference_has_a_time_base_that_is_a_little_ahead) {
  LiveCall live;
  live.reference_script.segment(0, (__i__ == 0 ? 150 : 900) * GST_MSECOND);
  live.hear(noise_call(6), 0, 6);
  live.assert_cancelling();
}
GST_END_TEST

GST_START_TEST(reference_time_base_restarts_or_leaps) {
  const Call call = noise_call(2.6);
  LiveCall live;
  live.hear(call, 0, 2);
  live.reference_script.jump_to(__i__ == 0 ? 0 : kHourNs);
  live.hear(call, 2, 2.6);
  live.assert_cancelling();
}
GST_END_TEST

GST_START_TEST(a_reference_that_was_held_up_returns_to_its_own_times) {
  const Call call = noise_call(4.5);
  LiveCall live;
  live.hear(call, 0, 2);
  live.hear(part(call.mic[0], 2, 3));
  live.reference_script.audio(part(call.reference[0], 2, 3));
  live.hear(call, 3, 4.5);
  live.assert_cancelling();
  assert_locked_at(live.rig(), 10);
}
GST_END_TEST

// As from a monitor source: it comes after its time, but before its echo.
GST_START_TEST(a_late_reference_keeps_its_place) {
  const Call call = delayed_call(3, 300);
  LiveCall live;
  live.most_hold_back_ms = 100;
  live.hear(part(call.mic[0], 0, 0.2));
  live.hear(part(call.mic[0], 0.2, 3), call.reference[0]);
  live.assert_cancelling();
  assert_locked_at(live.rig(), 300);
  fail_unless(live.rig().latency_ns() <= 20 * GST_MSECOND);
}
GST_END_TEST

// The most is 100 ms, plus the `latency` property.
GST_START_TEST(a_reference_after_its_echo_is_waited_for_until_it_stops) {
  const double late_s = __i__ == 0 ? 0.04 : 0.14;
  const GstClockTime allowance_ns = __i__ == 0 ? 0 : 80 * GST_MSECOND;
  const Call call = noise_call(2.5);
  LiveCall live;
  g_object_set(live.rig().element(), "latency", allowance_ns, nullptr);
  live.most_hold_back_ms = 100 + allowance_ns / GST_MSECOND;
  live.hear(part(call.mic[0], 0, late_s));
  live.hear(part(call.mic[0], late_s, 2.5), call.reference[0]);
  live.assert_cancelling();
  const double held_s = static_cast<double>(live.rig().latency_ns()) / GST_SECOND - 0.02;
  fail_unless(held_s > late_s - 0.001 && held_s < late_s + 0.021, "it reports %f s", held_s);
  fail_unless(live.heard().size() - live.output().size() <= (held_s + 0.02) * kRateHz);

  live.hear(Signal(kRateHz / 2));
  fail_unless(live.rig().latency_ns() <= 20 * GST_MSECOND + allowance_ns);
  fail_unless(live.heard().size() - live.output().size() <= kRateHz / 50);
}
GST_END_TEST

GST_START_TEST(audio_that_is_held_back_survives_gaps_jumps_caps_and_the_end) {
  const Signal near = white_noise(kRateHz, 0.2, 1);
  Rig rig({.live = true});
  Script mic;
  Script reference;
  for (int round = 0; round < 4; ++round) {
    for (std::size_t done = 0; done < near.size(); done += 320) {
      Rig::play(rig.mic(), mic.audio(SignalView(near).subspan(done, 320)));
      gst_pad_peer_query(rig.mic(), gst::QueryPtr(gst_query_new_drain()).get());
      Rig::play(rig.reference(), reference.audio(Signal(320)));
      mic.clear();
      reference.clear();
    }
    fail_unless(rig.latency_ns() > 20 * GST_MSECOND);
    if (round == 0) mic.gap(10 * GST_MSECOND);
    if (round == 1) mic.jump_to(420 * GST_MSECOND);
    if (round == 2) mic.caps({});
  }
  Rig::play(rig.mic(), mic.eos());
  const Signal out = rig.wait_for_eos().samples();
  fail_unless_equals_uint64(out.size(), 4 * near.size());
  for (int round = 0; round < 4; ++round) {
    fail_unless(same_bits(SignalView(out).subspan(round * near.size(), near.size()), near));
  }
}
GST_END_TEST

// As from an appsrc with its defaults: the segment is in bytes, and the stamps are another's.
GST_START_TEST(a_bridged_reference_keeps_its_pauses) {
  LiveCall live;
  live.hear(Signal(kRateHz));
  GstSegment bytes;
  gst_segment_init(&bytes, GST_FORMAT_BYTES);
  live.reference_script.event(gst_event_new_segment(&bytes)).jump_to(kHourNs);
  const Call call = live.learn_room();
  live.hear(Signal(kRateHz * 3 / 10));
  live.reference_script.jump_to(kHourNs + 2300 * GST_MSECOND);
  live.assert_room_is_known(call);
}
GST_END_TEST

GST_START_TEST(no_echo_escapes_when_a_sink_resumes_with_another_delay) {
  const Signal far = speech_like(kRateHz, 4, 1);
  LiveCall live;
  gst_util_set_object_arg(G_OBJECT(live.rig().element()), "echo-suppression-level", "moderate");
  for (const double delay_ms : {180, 164}) {
    live.hear(scaled(white_noise(kRateHz, 1, 4), 0.003));
    gst_element_set_state(live.rig().element(), GST_STATE_PAUSED);
    gst_element_set_state(live.rig().element(), GST_STATE_PLAYING);
    live.reference_script.jump_to(live.now_ns());
    live.hear(mix_call({.far = {far}, .room = {.delay_ms = delay_ms, .reverberation_ms = 60}}), 0,
              4);
  }
  const std::size_t start = live.heard().size() - far.size();
  const double removed_db =
      erle_db(live.heard().subspan(start, 2 * kRateHz), live.output().subspan(start, 2 * kRateHz));
  fail_unless(removed_db > 30, "only %.1f dB of echo removed", removed_db);
}
GST_END_TEST

GST_START_TEST(jitter_changes_nothing) {
  const Call call = noise_call(1.5);
  LiveCall steady;
  steady.hear(call, 0, 1.5);
  LiveCall jittery;
  jittery.mic_script.jitter(55 * GST_MSECOND);
  jittery.reference_script.jitter(90 * GST_MSECOND);
  jittery.hear(call, 0, 1.5);
  jittery.assert_cancelling();
  fail_unless(same_bits(jittery.output(), steady.output()));
}
GST_END_TEST

// The sink inserts or skips 20 ms, and no timestamp shows it.
GST_START_TEST(a_sink_corrects_drift_in_steps) {
  const int step_ms = __i__ == 0 ? 20 : -20;
  LiveCall live;
  for (int steps = 0; steps < 3; ++steps) {
    const int delay_ms = 100 + steps * step_ms;
    live.hear(delayed_call(6, delay_ms), 2 * steps, 2 * steps + 2);
    live.assert_cancelling();
    assert_locked_at(live.rig(), delay_ms);
  }
}
GST_END_TEST

}  // namespace

void add_live_timing_tests(TCase* tests) {
  tcase_add_test(tests, the_pipelines_latency_is_the_hint_and_may_change);
  tcase_add_test(tests, a_synthesisers_bursts_keep_the_filter_through_pauses);
  tcase_add_loop_test(tests, reference_has_an_unrelated_time_base, 0, 4);
  tcase_add_loop_test(tests, reference_has_a_time_base_that_is_a_little_ahead, 0, 2);
  tcase_add_loop_test(tests, reference_time_base_restarts_or_leaps, 0, 2);
  tcase_add_test(tests, a_reference_that_was_held_up_returns_to_its_own_times);
  tcase_add_test(tests, a_late_reference_keeps_its_place);
  tcase_add_loop_test(tests, a_reference_after_its_echo_is_waited_for_until_it_stops, 0, 2);
  tcase_add_test(tests, audio_that_is_held_back_survives_gaps_jumps_caps_and_the_end);
  tcase_add_test(tests, a_bridged_reference_keeps_its_pauses);
  tcase_add_test(tests, no_echo_escapes_when_a_sink_resumes_with_another_delay);
  tcase_add_test(tests, jitter_changes_nothing);
  tcase_add_loop_test(tests, a_sink_corrects_drift_in_steps, 0, 2);
}

}  // namespace echocancel::test
