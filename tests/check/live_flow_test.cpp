// When live, neither pad holds up the other. LiveCall checks the microphone's latency throughout.

#include <latch>
#include <thread>

#include "live_call.hpp"
#include "support/resample.hpp"
#include "support/synthetic.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

GST_START_TEST(reference_absent_unlinked_or_never_flowing) {
  LiveCall live(__i__ > 0);
  if (__i__ == 1) {
    const gst::ObjectPtr<GstPad> pad(gst_pad_get_peer(live.rig().reference()));
    fail_unless(gst_pad_unlink(live.rig().reference(), pad.get()));
  }
  live.hear(white_noise(kRateHz, 0.5, 1));
  live.assert_untouched();
}
GST_END_TEST

GST_START_TEST(reference_caps_come_three_seconds_late) {
  LiveCall live;
  live.hear(white_noise(kRateHz, 3, 2));
  live.assert_untouched();
  live.reference_script.jump_to(live.now_ns());
  live.hear(noise_call(2), 0, 2);
  live.assert_cancelling();
}
GST_END_TEST

// Its timestamps either skip the stop, or go on as if there had been none.
GST_START_TEST(reference_stops_for_a_minute) {
  LiveCall live;
  const Call call = live.learn_room();
  live.hear(Signal(60 * kRateHz));
  if (__i__ == 0) {
    live.reference_script.jump_to(live.now_ns());
  }
  live.assert_room_is_known(call);
}
GST_END_TEST

GST_START_TEST(reference_ends_and_another_stream_follows) {
  LiveCall live;
  const Call call = live.learn_room();
  live.reference_script.eos();
  live.send_reference();
  live.hear(Signal(kRateHz));
  live.reference_script = Script();
  live.reference_script.segment(0, live.now_ns());
  live.assert_room_is_known(call);
}
GST_END_TEST

GST_START_TEST(reference_is_requested_again_with_other_caps_and_more_delay) {
  constexpr Format kOther{GST_AUDIO_FORMAT_S16, 8000, 2};
  LiveCall live;
  live.learn_room();
  // What the old pad sent ahead must not hide the new pad's audio.
  live.reference_script.audio(white_noise(kRateHz, 5, 2));
  live.send_reference();
  live.rig().release_reference();
  live.hear(Signal(kRateHz / 2));

  const Signal far = resample(white_noise(kRateHz / 4, 3, 3), kRateHz / 4, kOther.rate_hz);
  const Call after = mix_call({.far = {resample(far, kOther.rate_hz, kRateHz)},
                               .room = {.delay_ms = 210, .reverberation_ms = 60}});
  live.rig().request_reference();
  live.reference_script = Script(kOther);
  live.reference_script.segment(0, live.now_ns()).audio(interleave({far, far}));
  live.send_reference();
  live.hear(after.mic[0]);
  live.assert_cancelling();
}
GST_END_TEST

// From the test's only thread, so a reference that blocks never returns.
void assert_playback_goes_on(LiveCall& live) {
  const Signal second(kRateHz, 0.25F);
  live.reference_script.buffer_sizes({second.size()});
  const auto play_seconds = [&](int seconds) {
    for (int i = 0; i < seconds; ++i) {
      live.reference_script.caps({}).event(gst_event_new_tag(gst_tag_list_new_empty()));
      live.reference_script.audio(second).gap(GST_MSECOND);
      live.send_reference();
    }
  };
  play_seconds(70);
  const std::size_t full_bytes = heap_bytes();
  play_seconds(200);
  const std::size_t ten_seconds_bytes = 10 * second.size() * sizeof(float);
  fail_unless(heap_bytes() < full_bytes + ten_seconds_bytes);

  const gst::QueryPtr drain(gst_query_new_drain());
  fail_unless(gst_pad_peer_query(live.rig().reference(), drain.get()));
  fail_unless(gst_pad_push_event(live.rig().reference(), gst_event_new_eos()));
}

GST_START_TEST(playback_outlives_a_microphone_that_never_starts_dies_or_ends) {
  LiveCall live;
  if (__i__ > 0) {
    live.hear(noise_call(0.2), 0, 0.2);
  }
  if (__i__ == 2) {
    Rig::play(live.rig().mic(), live.mic_script.eos());
    live.rig().wait_for_eos();
  }
  assert_playback_goes_on(live);
}
GST_END_TEST

GST_START_TEST(playback_goes_on_with_the_microphone_unlinked) {
  LiveCall live;
  const gst::ObjectPtr<GstPad> pad(gst_pad_get_peer(live.rig().mic()));
  fail_unless(gst_pad_unlink(live.rig().mic(), pad.get()));
  live.rig().restart();
  assert_playback_goes_on(live);
}
GST_END_TEST

GST_START_TEST(becoming_live_frees_a_waiting_reference) {
  Rig rig;
  Script start;
  Rig::play(rig.reference(), start.audio(Signal(160)));
  start.clear();
  GstFlowReturn flow = GST_FLOW_ERROR;
  std::jthread player([&] { flow = Rig::play(rig.reference(), start.audio(Signal(5 * kRateHz))); });
  rig.set_live(true);
  fail_unless_equals_uint64(rig.latency_ns(), 0);
  player.join();
  fail_unless_equals_int(flow, GST_FLOW_OK);
}
GST_END_TEST

GST_START_TEST(playback_goes_on_while_downstream_is_blocked) {
  std::latch blocked(1);
  std::latch released(1);
  LiveCall live;
  live.hear(noise_call(0.2), 0, 0.2);
  live.rig().after_buffer = [&, first = true](std::size_t /*bytes*/) mutable {
    if (std::exchange(first, false)) {
      blocked.count_down();
      released.wait();
    }
  };
  Rig::play(live.rig().mic(), live.mic_script.audio(Signal(160)));
  blocked.wait();
  assert_playback_goes_on(live);
  released.count_down();
}
GST_END_TEST

// With no queue, so the element's own thread enters `ref`.
GST_START_TEST(output_looped_back_into_the_reference) {
  const Signal talker = speech_like(kRateHz, 3, 1);
  LiveCall live;
  live.send_reference();
  live.rig().loop_back = true;
  live.most_hold_back_ms = 100;
  // The loudspeaker plays the output, and the microphone hears it 160 ms later at half the level.
  constexpr std::size_t kLoopSamples = 2560;
  constexpr std::size_t kBlockSamples = 320;
  for (std::size_t done = 0; done < talker.size(); done += kBlockSamples) {
    Signal mic(&talker[done], &talker[done] + kBlockSamples);
    for (std::size_t i = 0; done >= kLoopSamples && i < kBlockSamples; ++i) {
      mic[i] += 0.5F * live.output()[done + i - kLoopSamples];
    }
    live.hear(mic);
  }
  fail_unless(stats_of(live.rig()).reference_present);
  fail_unless(all_finite(live.output()));
  const double gain_db = level_dbfs(live.output()) - level_dbfs(talker);
  fail_unless(std::abs(gain_db) < 4, "the talker changed by %.1f dB", gain_db);
}
GST_END_TEST

}  // namespace

void add_live_flow_tests(TCase* tests) {
  tcase_add_loop_test(tests, reference_absent_unlinked_or_never_flowing, 0, 3);
  tcase_add_test(tests, reference_caps_come_three_seconds_late);
  tcase_add_loop_test(tests, reference_stops_for_a_minute, 0, 2);
  tcase_add_test(tests, reference_ends_and_another_stream_follows);
  tcase_add_test(tests, reference_is_requested_again_with_other_caps_and_more_delay);
  tcase_add_loop_test(tests, playback_outlives_a_microphone_that_never_starts_dies_or_ends, 0, 3);
  tcase_add_test(tests, playback_goes_on_with_the_microphone_unlinked);
  tcase_add_test(tests, becoming_live_frees_a_waiting_reference);
  tcase_add_test(tests, playback_goes_on_while_downstream_is_blocked);
  tcase_add_test(tests, output_looped_back_into_the_reference);
}

}  // namespace echocancel::test
