// Pads, events, reuse and latency.
#include <thread>

#include "echocancel/canceller.hpp"
#include "fixtures.hpp"

namespace echocancel::test {
namespace {

GST_START_TEST(there_is_one_reference_pad) {
  const Rig rig({.with_reference = false});
  GstPadTemplate* pad_template = gst_element_get_pad_template(rig.element(), "ref");
  for (int round = 0; round < 2; ++round) {
    const gst::ObjectPtr<GstPad> pad(gst_element_request_pad_simple(rig.element(), "ref"));
    fail_unless_equals_string(GST_PAD_NAME(pad.get()), "ref");
    fail_unless(gst_element_request_pad(rig.element(), pad_template, nullptr, nullptr) == nullptr);
    gst_element_release_request_pad(rig.element(), pad.get());
  }
}
GST_END_TEST

GST_START_TEST(releasing_the_reference_frees_a_waiting_microphone) {
  const Signal near = noise_call(0.2).mic[0];
  const Script mic = whole(near);
  Rig rig;
  const std::jthread player([&] { Rig::play(rig.mic(), mic); });
  Rig::play(rig.reference(), Script().audio(Signal(320)));
  rig.release_reference();
  fail_unless(same_bits(rig.wait_for_eos().samples(), near));
}
GST_END_TEST

GST_START_TEST(only_the_microphones_events_pass_and_in_order) {
  const auto tag = [] { return gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "x", nullptr)); };
  Script mic;
  mic.audio(Signal(160)).event(tag()).audio(Signal(160)).eos();
  const Recording out = Rig().run(mic, Script().event(tag()).audio(Signal(160)).eos());
  fail_unless_equals_uint64(out.items.size(), mic.items().size());
  for (std::size_t i = 0; i < out.items.size(); ++i) {
    fail_unless_equals_uint64(out.items[i].index(), mic.items()[i].index());
  }
  fail_unless(events_in(out.items, GST_EVENT_TAG) == events_in(mic.items(), GST_EVENT_TAG));
}
GST_END_TEST

GST_START_TEST(streams_shorter_than_the_latency_come_out_whole) {
  const Signal near(__i__, 0.25F);
  fail_unless(Rig().run(whole(near), whole(near)).bytes().size() == near.size() * sizeof(float));
}
GST_END_TEST

GST_START_TEST(the_end_of_a_segment_drains) {
  const Signal near = noise_call(0.1).mic[0];
  Rig rig({.with_reference = false});
  Rig::play(rig.mic(), Script().audio(near).event(gst_event_new_segment_done(GST_FORMAT_TIME, 0)));
  fail_unless(same_bits(rig.wait_for_bytes(near.size() * sizeof(float)).samples(), near));
}
GST_END_TEST

GST_START_TEST(a_flush_drops_the_audio_under_way) {
  const Signal near = noise_call(0.2).mic[0];
  Rig rig;
  Rig::play(rig.reference(), Script().eos());
  Rig::play(rig.mic(), Script().audio(Signal(1000, 0.5F)));
  rig.flush();
  const Script mic = whole(near);
  const Recording out = rig.run(mic, whole(Signal(kRateHz)));
  fail_unless_equals_uint64(events_in(out.items, GST_EVENT_FLUSH_STOP).size(), 1);
  fail_unless(same_bits(out.samples(), near));
  assert_same_timestamps(mic, out);
}
GST_END_TEST

GST_START_TEST(a_flush_after_eos_keeps_the_filter) {
  const Call call = noise_call(3);
  Rig rig;
  rig.run(whole(part(call.mic[0], 0, 2)), whole(part(call.reference[0], 0, 2)));
  rig.flush();
  const Script mic = whole(part(call.mic[0], 2.4, 3));
  const Recording out = rig.run(mic, whole(part(call.reference[0], 2.4, 3)));
  assert_same_timestamps(mic, out);
  assert_cancelled(call.mic[0], out.samples());
}
GST_END_TEST

GST_START_TEST(reuse_after_ready_starts_afresh) {
  const Call call = noise_call(1);
  Rig rig;
  const Bytes first = rig.run(whole(call.mic[0]), whole(call.reference[0])).bytes();
  rig.restart();
  fail_unless(rig.run(whole(call.mic[0]), whole(call.reference[0])).bytes() == first);
}
GST_END_TEST

GST_START_TEST(live_buffers_come_out_as_long_as_they_went_in) {
  const Call call = noise_call(0.3);
  const auto run = [&](GstClockTime jitter_ns) {
    Rig rig({.live = true});
    Rig::play(rig.reference(), whole(call.reference[0]));
    Rig::play(rig.mic(), Script().jitter(jitter_ns).audio(call.mic[0]).eos());
    return rig.wait_for_eos();
  };
  const Recording steady = run(0);
  const auto buffers = buffers_in(steady.items);
  // The first holds one sample, and the last ones what the end of the stream pushes out.
  for (std::size_t i = 1; i + 2 < buffers.size(); ++i) {
    fail_unless_equals_uint64(buffers[i]->duration, 10 * GST_MSECOND);
  }
  // Buffers whose times do not join keep their own.
  const Recording jittered = run(GST_USECOND);
  fail_unless(buffers_in(jittered.items).size() > buffers.size() * 3 / 2);
  fail_unless(same_bits(steady.samples(), jittered.samples()));
  fail_if(same_bits(steady.samples(), call.mic[0]));
}
GST_END_TEST

GST_START_TEST(live_buffers_that_nobody_else_holds_carry_the_output) {
  const Call call = noise_call(0.3);
  const Script mic = whole(call.mic[0]);
  std::vector<GstBuffer*> given_away;
  const auto run = [&](bool gives_away) {
    Rig rig({.live = true});
    Rig::play(rig.reference(), whole(call.reference[0]));
    const auto give_a_copy = [](GstPad*, GstPadProbeInfo* info, gpointer given) {
      const gst::BufferPtr shared(GST_PAD_PROBE_INFO_BUFFER(info));
      info->data = static_cast<std::vector<GstBuffer*>*>(given)->emplace_back(
          gst_buffer_copy_deep(shared.get()));
      return GST_PAD_PROBE_OK;
    };
    if (gives_away) {
      gst_pad_add_probe(rig.mic(), GST_PAD_PROBE_TYPE_BUFFER, give_a_copy, &given_away, nullptr);
    }
    Rig::play(rig.mic(), mic);
    return rig.wait_for_eos();
  };
  const Recording copied = run(false);
  const Recording reused = run(true);
  fail_unless(copied.bytes() == reused.bytes());
  const auto expected = buffers_in(copied.items);
  const auto buffers = buffers_in(reused.items);
  fail_unless_equals_uint64(buffers.size(), expected.size());
  for (std::size_t i = 1; i + 2 < buffers.size(); ++i) {
    fail_unless(buffers[i] == given_away[i - 1]);
    fail_unless_equals_uint64(buffers[i]->pts, expected[i]->pts);
    fail_unless_equals_uint64(buffers[i]->duration, expected[i]->duration);
    fail_unless_equals_uint64(buffers[i]->offset_end, expected[i]->offset_end);
    fail_unless_equals_uint64(GST_BUFFER_FLAGS(buffers[i]), GST_BUFFER_FLAGS(expected[i]));
  }
}
GST_END_TEST

GST_START_TEST(live_output_waits_only_for_the_reported_latency) {
  const int latency_samples = Canceller({.sample_rate_hz = kRateHz}).latency_samples();
  const Signal near = noise_call(0.2).mic[0];
  Rig rig({.live = true});
  Rig::play(rig.mic(), Script().buffer_sizes({1600}).audio(near));
  const std::size_t due_samples = near.size() - latency_samples;
  const Recording out = rig.wait_for_bytes(due_samples * sizeof(float));
  fail_unless(same_bits(out.samples(), SignalView(near).first(due_samples)));
  GstClockTime next_ns = 0;
  for (const GstBuffer* buffer : buffers_in(out.items)) {
    fail_unless_equals_uint64(buffer->pts, next_ns);
    next_ns += buffer->duration;
  }

  const GstClockTime latency_ns = rig.latency_ns();
  fail_unless_equals_uint64(latency_ns, latency_samples * GST_SECOND / kRateHz);
  fail_unless(latency_ns <= 20 * GST_MSECOND);
}
GST_END_TEST

GST_START_TEST(live_streams_are_cancelled) {
  const Call call = noise_call(2);
  Rig rig({.live = true});
  Rig::play(rig.reference(), Script().buffer_sizes({2 * kRateHz}).audio(call.reference[0]));
  Rig::play(rig.mic(), whole(call.mic[0]));
  const Signal out = rig.wait_for_eos().samples();
  fail_unless_equals_uint64(out.size(), call.mic[0].size());
  assert_cancelled(call.mic[0], out);
}
GST_END_TEST

}  // namespace

void add_stream_tests(TCase* tests) {
  tcase_add_test(tests, there_is_one_reference_pad);
  tcase_add_test(tests, releasing_the_reference_frees_a_waiting_microphone);
  tcase_add_test(tests, only_the_microphones_events_pass_and_in_order);
  tcase_add_loop_test(tests, streams_shorter_than_the_latency_come_out_whole, 0, 2);
  tcase_add_test(tests, the_end_of_a_segment_drains);
  tcase_add_test(tests, a_flush_drops_the_audio_under_way);
  tcase_add_test(tests, a_flush_after_eos_keeps_the_filter);
  tcase_add_test(tests, reuse_after_ready_starts_afresh);
  tcase_add_test(tests, live_buffers_come_out_as_long_as_they_went_in);
  tcase_add_test(tests, live_buffers_that_nobody_else_holds_carry_the_output);
  tcase_add_test(tests, live_output_waits_only_for_the_reported_latency);
  tcase_add_test(tests, live_streams_are_cancelled);
}

}  // namespace echocancel::test
