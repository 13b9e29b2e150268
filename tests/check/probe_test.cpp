// The reference comes from a probe in another pipeline, which has a clock of its own.
#include <gst/check/gstharness.h>
#include <gst/check/gsttestclock.h>

#include <optional>
#include <thread>

#include "live_call.hpp"
#include "speaker.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr int kLatencyMs = 100;
constexpr Speaker::Options kSpeaker{.base_time_ns = kHourNs,
                                    .latency_ns = kLatencyMs * GST_MSECOND};

Call played_call(double duration_s) { return delayed_call(duration_s, kLatencyMs + 10); }

/// Lets time pass for the microphone and for the speaker's clock.
void hear_from(Speaker& speaker, LiveCall& live, SignalView mic) {
  for (std::size_t done = 0; done < mic.size(); done += 320) {
    live.hear(mic.subspan(done, 320));
    speaker.let_pass(20 * GST_MSECOND);
  }
}

void say(Speaker& speaker, LiveCall& live, const Call& call) {
  speaker.script.audio(call.reference[0]);
  speaker.send();
  hear_from(speaker, live, call.mic[0]);
}

GST_START_TEST(it_passes_audio_and_events_untouched) {
  GstHarness* harness = gst_harness_new("echocancelprobe");
  gst_harness_set_src_caps(harness, Format{}.caps().release());
  for (const std::size_t bytes : {640, 7}) {
    const gst::BufferPtr sent(gst_harness_create_buffer(harness, bytes));
    fail_unless(gst::BufferPtr(gst_harness_push_and_pull(harness, gst_buffer_ref(sent.get()))) ==
                sent);
  }
  fail_unless(gst_harness_push_event(harness, gst_event_new_gap(0, GST_SECOND)));
  fail_unless_equals_int(gst_harness_events_received(harness), 4);
  fail_unless(gst_harness_push_upstream_event(harness, gst_event_new_latency(1)));
  fail_unless_equals_uint64(gst_harness_query_latency(harness), 0);
  gst_harness_teardown(harness);
}
GST_END_TEST

GST_START_TEST(a_missing_probe_is_no_error_and_stats_say_so) {
  LiveCall live(false);
  g_object_set(live.rig().element(), "probe", "missing", nullptr);
  Speaker other({.name = "other"});
  say(other, live, played_call(0.4));
  live.assert_untouched();
  fail_unless(live.rig().error_text().empty());
  fail_unless(reference_source_of(live.rig()) == "missing-probe");
  g_object_set(live.rig().element(), "probe", "other", nullptr);
  fail_unless(reference_source_of(live.rig()) == "probe");
  say(other, live, played_call(2));
  live.assert_cancelling();
}
GST_END_TEST

GST_START_TEST(the_ref_pad_comes_first_and_the_probe_takes_over) {
  LiveCall live;
  Speaker speaker(kSpeaker);
  say(speaker, live, played_call(0.4));
  live.assert_untouched();
  fail_unless(reference_source_of(live.rig()) == "ref-pad");
  live.rig().release_reference();
  say(speaker, live, played_call(2));
  live.assert_cancelling();
}
GST_END_TEST

GST_START_TEST(a_probe_for_each_utterance_keeps_the_filter) {
  LiveCall live(false);
  // The later ones are too short to learn the room again.
  for (const double duration_s : {3.0, 0.7, 0.7}) {
    live.hear(Signal(kRateHz / 2));
    Speaker speaker(kSpeaker);
    say(speaker, live, played_call(duration_s));
    live.assert_cancelling();
    assert_locked_at(live.rig(), kLatencyMs + 10);
  }
}
GST_END_TEST

// The clock stands still, so only the base times can tell where the reference belongs.
GST_START_TEST(a_shared_clock_places_the_reference_exactly) {
  const gst::ObjectPtr<GstClock> clock(gst_test_clock_new_with_start_time(kHourNs));
  LiveCall live(false);
  gst_element_set_clock(live.rig().element(), clock.get());
  gst_element_set_base_time(live.rig().element(), kHourNs - 300 * GST_MSECOND);
  Speaker speaker({.clock = clock.get()});
  const Call call = delayed_call(2, 50);
  speaker.script.audio(call.reference[0]);
  speaker.send();
  live.hear(Signal(kRateHz * 3 / 10));
  live.hear(call.mic[0]);
  assert_locked_at(live.rig(), 50);
}
GST_END_TEST

GST_START_TEST(cancellers_share_a_probe) {
  LiveCall first(false);
  LiveCall second(false);
  for (LiveCall* live : {&first, &second})
    g_object_set(live->rig().element(), "probe", "speaker", nullptr);
  Speaker speaker(kSpeaker);
  const Call call = played_call(2);
  speaker.script.audio(call.reference[0]);
  speaker.send();
  for (LiveCall* live : {&first, &second}) {
    live->hear(call.mic[0]);
    live->assert_cancelling();
  }
}
GST_END_TEST

// Had the canceller kept what was never played, it would subtract an echo that is not there.
GST_START_TEST(what_is_flushed_paused_or_destroyed_is_not_cancelled) {
  const Call call = played_call(4);
  LiveCall live(false);
  std::optional<Speaker> speaker(std::in_place, kSpeaker);
  speaker->script.audio(call.reference[0]);
  speaker->send();
  hear_from(*speaker, live, part(call.mic[0], 0, 2));
  if (__i__ == 0) gst_pad_push_event(speaker->pad(), gst_event_new_flush_start());
  if (__i__ == 1) speaker.reset();
  if (__i__ == 2) gst_element_set_state(speaker->pipeline(), GST_STATE_PAUSED);
  live.hear(white_noise(kRateHz, 1.5, 7));
  fail_if(stats_of(live.rig()).reference_present);
  const std::size_t from = 2.1 * kRateHz;
  fail_unless(sdr_db(live.heard().subspan(from, 4000), live.output().subspan(from, 4000)) > 12);
  if (__i__ < 2) return;

  speaker->let_pass(1500 * GST_MSECOND);
  gst_element_set_state(speaker->pipeline(), GST_STATE_PLAYING);
  hear_from(*speaker, live, part(call.mic[0], 2, 2.7));
  live.assert_cancelling();
}
GST_END_TEST

// No timestamp shows the skips, and they come faster than the delay could be found again.
GST_START_TEST(the_reference_skips_where_the_sink_does) {
  const Signal far = white_noise(kRateHz, 4, 1);
  LiveCall live(false);
  Speaker speaker({.sink = Speaker::Sink::kRing});
  Signal played;
  for (int tenth = 0; tenth < 40; ++tenth) {
    const int skip_samples = tenth < 25 ? 0 : (tenth % 2 == 0 ? 333 : -444);
    if (skip_samples != 0) speaker.skip(skip_samples);
    const SignalView piece = SignalView(far).subspan(tenth * 1600, 1600);
    speaker.script.audio(piece);
    speaker.send();
    played.resize(played.size() + skip_samples);
    played.insert(played.end(), piece.begin(), piece.end());
  }
  const Call call = mix_call({.far = {played}, .room = {.delay_ms = 10, .reverberation_ms = 60}});
  live.hear(part(call.mic[0], 0, 3.5));
  live.assert_cancelling();
}
GST_END_TEST

// A jitter buffer stamps a backlog with one time. The sink plays on, and then goes back to that
// time, and drops all that is past.
GST_START_TEST(the_reference_follows_a_sink_through_a_backlog) {
  const Call call = played_call(3.4);
  const Signal& far = call.reference[0];
  LiveCall live(false);
  Speaker speaker({.sink = Speaker::Sink::kRing, .latency_ns = kSpeaker.latency_ns});
  speaker.script.buffer_sizes({320});
  const auto play = [&](int first_step, int end_step, bool stuck) {
    for (int step = first_step; step < end_step; ++step) {
      if (stuck) speaker.script.jump_to(2 * GST_SECOND);
      speaker.script.audio(SignalView(far).subspan(step * 320, 320));
      speaker.send();
      hear_from(speaker, live, SignalView(call.mic[0]).subspan(step * 320, 320));
    }
    live.assert_cancelling();
  };
  play(0, 100, false);
  play(100, 150, true);
  speaker.skip(-kRateHz);
  speaker.script.jump_to(2 * GST_SECOND)
      .audio(white_noise(kRateHz, 0.8, 9))
      .audio(part(far, 2.8, 3));
  speaker.send();
  play(150, 170, false);
}
GST_END_TEST

// Counted on from the last stamp, it would lie a whole pause before its echo.
GST_START_TEST(unstamped_audio_after_a_stall_lies_near_where_it_is_played) {
  LiveCall live(false);
  Speaker speaker(kSpeaker);
  say(speaker, live, played_call(2));
  hear_from(speaker, live, Signal(kRateHz / 2));
  speaker.script.without_timestamps();
  // Other noise than before, which would else be a second match within the search.
  say(speaker, live,
      mix_call({.far = {white_noise(kRateHz, 2, 77)},
                .room = {.delay_ms = 10, .reverberation_ms = 60}}));
  live.assert_cancelling();
  fail_unless(std::abs(stats_of(live.rig()).delay_ms - kLatencyMs) < 100);
}
GST_END_TEST

// As behind a jitter buffer. With a headset no echo is found, and still nothing is held back.
GST_START_TEST(audio_that_comes_after_its_time_but_before_it_is_played_is_on_time) {
  const Signal far = white_noise(kRateHz, 2.5, 1);
  LiveCall live(false);
  Speaker speaker(kSpeaker);
  hear_from(speaker, live, Signal(kRateHz * 6 / 100));
  for (std::size_t done = 0; done < far.size(); done += 320) {
    speaker.script.audio(SignalView(far).subspan(done, 320));
    speaker.send();
    hear_from(speaker, live, white_noise(kRateHz, 0.02, done + 2));
  }
  fail_unless(stats_of(live.rig()).reference_present);
}
GST_END_TEST

GST_START_TEST(with_no_search_the_delay_is_the_playback_latency) {
  LiveCall live(false);
  g_object_set(live.rig().element(), "auto-delay", FALSE, nullptr);
  Speaker speaker({.latency_ns = 600 * GST_MSECOND});
  say(speaker, live, delayed_call(3, 610));
  live.assert_cancelling();
}
GST_END_TEST

GST_START_TEST(a_probe_on_a_late_monitor_is_waited_for) {
  const Call call = noise_call(2.5);
  LiveCall live(false);
  live.most_hold_back_ms = 60;
  Speaker monitor({.sink = Speaker::Sink::kNone});
  hear_from(monitor, live, part(call.mic[0], 0, 0.04));
  for (std::size_t done = 640; done < call.mic[0].size(); done += 320) {
    monitor.script.audio(SignalView(call.reference[0]).subspan(done - 640, 320));
    monitor.send();
    hear_from(monitor, live, SignalView(call.mic[0]).subspan(done, 320));
  }
  live.assert_cancelling();
}
GST_END_TEST

// The first utterance teaches the room. The next one's echo is 20 ms earlier, as after a flush.
GST_START_TEST(an_utterance_at_a_new_delay_leaks_no_echo_and_the_talker_is_soon_heard) {
  const bool talker_was_first = __i__ == 1;
  const Signal far = speech_like(kRateHz, 4, 1);
  const Signal near = speech_like(kRateHz, 4, 2);
  const auto echo_at = [&](double delay_ms) {
    return mix_call({.far = {far}, .room = {.delay_ms = delay_ms, .reverberation_ms = 60}}).mic[0];
  };
  LiveCall live(false);
  gst_util_set_object_arg(G_OBJECT(live.rig().element()), "echo-suppression-level", "moderate");
  const Signal talker = talker_was_first ? white_noise(kRateHz, 4, 3) : silenced(near, 0, 2.2);
  for (const Signal& mic : {echo_at(120), sum(echo_at(100), talker)}) {
    live.hear(scaled(white_noise(kRateHz, 1, 4), 0.003));
    if (talker_was_first && live.now_ns() > 2 * GST_SECOND) live.hear(part(talker, 0, 0.2));
    Speaker speaker(kSpeaker);
    speaker.script.audio(far);
    speaker.send();
    hear_from(speaker, live, mic);
  }
  const std::size_t start = live.heard().size() - far.size();
  if (talker_was_first) {
    fail_unless(level_dbfs(live.output().subspan(start, kRateHz / 2)) > kSourceLevelDbfs - 15);
    return;
  }
  const double removed_db =
      erle_db(live.heard().subspan(start, 2 * kRateHz), live.output().subspan(start, 2 * kRateHz));
  const double kept_db =
      sdr_db(part(talker, 2.5, 3.5), live.output().subspan(start + 2.5 * kRateHz, kRateHz));
  fail_unless(removed_db > 30 && kept_db > 6, "%.1f dB removed, %.1f dB kept", removed_db, kept_db);
}
GST_END_TEST

GST_START_TEST(with_a_probe_the_source_does_the_work_unless_latency_asks_for_a_queue) {
  LiveCall live(false);
  std::thread::id worker;
  live.rig().after_buffer = [&](std::size_t) { worker = std::this_thread::get_id(); };
  const auto source_works = [&] {
    live.hear(Signal(kRateHz / 10));
    return worker == std::this_thread::get_id();
  };
  fail_if(source_works());
  Speaker speaker(kSpeaker);
  say(speaker, live, played_call(0.2));
  fail_unless(source_works());
  live.most_hold_back_ms = 10;
  g_object_set(live.rig().element(), "latency", 10 * GST_MSECOND, nullptr);
  fail_if(source_works());
  g_object_set(live.rig().element(), "latency", GstClockTime{0}, nullptr);
  fail_unless(source_works());
  live.rig().request_reference();
  fail_if(source_works());
}
GST_END_TEST

}  // namespace

void add_probe_tests(TCase* tests) {
  tcase_add_test(tests, it_passes_audio_and_events_untouched);
  tcase_add_test(tests, a_missing_probe_is_no_error_and_stats_say_so);
  tcase_add_test(tests, the_ref_pad_comes_first_and_the_probe_takes_over);
  tcase_add_test(tests, a_probe_for_each_utterance_keeps_the_filter);
  tcase_add_test(tests, a_shared_clock_places_the_reference_exactly);
  tcase_add_test(tests, cancellers_share_a_probe);
  tcase_add_loop_test(tests, what_is_flushed_paused_or_destroyed_is_not_cancelled, 0, 3);
  tcase_add_test(tests, the_reference_skips_where_the_sink_does);
  tcase_add_test(tests, the_reference_follows_a_sink_through_a_backlog);
  tcase_add_test(tests, unstamped_audio_after_a_stall_lies_near_where_it_is_played);
  tcase_add_test(tests, audio_that_comes_after_its_time_but_before_it_is_played_is_on_time);
  tcase_add_test(tests, with_no_search_the_delay_is_the_playback_latency);
  tcase_add_test(tests, a_probe_on_a_late_monitor_is_waited_for);
  tcase_add_test(tests, with_a_probe_the_source_does_the_work_unless_latency_asks_for_a_queue);
  tcase_add_loop_test(tests, an_utterance_at_a_new_delay_leaks_no_echo_and_the_talker_is_soon_heard,
                      0, 2);
}

}  // namespace echocancel::test
