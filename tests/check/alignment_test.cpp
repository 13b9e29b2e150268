// The pads meet by running time. Most cases compare bit for bit with an equivalent plain stream.
#include <array>
#include <utility>

#include "fixtures.hpp"
#include "support/cancel.hpp"
#include "support/resample.hpp"

namespace echocancel::test {
namespace {

Signal plainly_cleaned(const Signal& mic, const Signal& reference) {
  return cleaned(whole(mic), whole(reference));
}

GST_START_TEST(output_is_the_librarys) {
  const Call call = noise_call(2);
  const Signal out = plainly_cleaned(call.mic[0], call.reference[0]);
  assert_cancelled(call.mic[0], out);
  fail_unless(same_bits(out, cancel(call)[0]));
}
GST_END_TEST

GST_START_TEST(buffer_sizes_do_not_matter) {
  const Format format{.rate_hz = std::array{kRateHz, 44100, 8000}.at(__i__)};
  const Call call = noise_call(1);
  const Signal reference = resample(call.reference[0], kRateHz, format.rate_hz);
  const Signal expected = cleaned(whole(call.mic[0]), whole(reference, format));
  using Sizes = std::vector<std::size_t>;
  for (const auto& [mic_sizes, reference_sizes] :
       {std::pair{Sizes{1, 333, 47}, Sizes{100000}}, std::pair{Sizes{100000}, Sizes{441, 1, 90}}}) {
    const Signal out = cleaned(Script().buffer_sizes(mic_sizes).audio(call.mic[0]).eos(),
                               Script(format).buffer_sizes(reference_sizes).audio(reference).eos());
    fail_unless(same_bits(out, expected));
  }
}
GST_END_TEST

GST_START_TEST(reference_starts_late) {
  const Call call = noise_call(1);
  const double start_s = 4001.0 / kRateHz;
  const Signal out = cleaned(whole(call.mic[0]), Script()
                                                     .jump_to(4001 * GST_SECOND / kRateHz)
                                                     .audio(part(call.reference[0], start_s, 1))
                                                     .eos());
  fail_unless(
      same_bits(out, plainly_cleaned(call.mic[0], silenced(call.reference[0], 0, start_s))));
}
GST_END_TEST

GST_START_TEST(microphone_starts_late) {
  const Call call = noise_call(5);
  Script mic;
  mic.jump_to(3 * GST_SECOND).audio(part(call.mic[0], 3, 5)).eos();
  const Recording out = Rig().run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, out);
  assert_cancelled(call.mic[0], out.samples());
}
GST_END_TEST

GST_START_TEST(segments_give_the_running_time) {
  const Call call = noise_call(1);
  Script mic;
  mic.segment(7 * GST_SECOND, kHourNs).audio(part(call.mic[0], 0, 0.5));
  mic.segment(0, kHourNs + GST_SECOND / 2).audio(part(call.mic[0], 0.5, 1)).eos();
  const Recording out =
      Rig().run(mic, Script().segment(kHourNs, kHourNs).audio(call.reference[0]).eos());
  fail_unless(same_bits(out.samples(), plainly_cleaned(call.mic[0], call.reference[0])));
  assert_same_timestamps(mic, out);
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(events_in(out.items, GST_EVENT_SEGMENT).back(), &segment);
  fail_unless_equals_uint64(segment->base, kHourNs + GST_SECOND / 2);
}
GST_END_TEST

// As from wavparse in GStreamer 1.28, which plays on past the stop of a seek.
GST_START_TEST(audio_past_a_segments_stop_is_dropped) {
  const Call call = noise_call(1);
  const auto in_two_segments = [](const Signal& signal) {
    GstSegment first;
    gst_segment_init(&first, GST_FORMAT_TIME);
    first.stop = 505 * GST_MSECOND;
    Script script;
    script.event(gst_event_new_segment(&first)).audio(part(signal, 0, 0.8));
    script.segment(0, first.stop).audio(part(signal, 0.505, 1)).eos();
    return script;
  };
  fail_unless(same_bits(cleaned(in_two_segments(call.mic[0]), in_two_segments(call.reference[0])),
                        plainly_cleaned(call.mic[0], call.reference[0])));
}
GST_END_TEST

GST_START_TEST(jittery_or_missing_timestamps_count_samples) {
  const Call call = noise_call(1);
  Script mic;
  mic.jitter(7 * GST_MSECOND).audio(call.mic[0]).eos();
  const Recording out =
      Rig().run(mic, Script().without_timestamps().audio(call.reference[0]).eos());
  fail_unless(same_bits(out.samples(), plainly_cleaned(call.mic[0], call.reference[0])));
  assert_same_timestamps(mic, out);
}
GST_END_TEST

GST_START_TEST(reference_gaps_are_silence) {
  const Call call = noise_call(1);
  const Signal& far = call.reference[0];
  Script reference;
  reference.audio(part(far, 0, 0.25)).gap(5 * GST_MSECOND).audio(part(far, 0.255, 0.5));
  reference.jump_to(510 * GST_MSECOND).audio(part(far, 0.51, 1)).eos();
  const Signal with_holes = silenced(silenced(far, 0.25, 0.255), 0.5, 0.51);
  fail_unless(
      same_bits(cleaned(whole(call.mic[0]), reference), plainly_cleaned(call.mic[0], with_holes)));
}
GST_END_TEST

GST_START_TEST(overlapping_reference_is_dropped) {
  const Call call = noise_call(1);
  const Signal& far = call.reference[0];
  Script reference;
  reference.audio(part(far, 0, 0.5)).jump_to(405 * GST_MSECOND).audio(part(far, 0.405, 1)).eos();
  fail_unless(same_bits(cleaned(whole(call.mic[0]), reference), plainly_cleaned(call.mic[0], far)));
}
GST_END_TEST

// After each kind of break, only half a second follows: too little to learn the room again.
GST_START_TEST(microphone_breaks_keep_the_alignment) {
  const int resume_ms = std::array{2013, 3500, 1200}.at(__i__);
  const Call call = noise_call(4);
  const SignalView rest = part(call.mic[0], resume_ms / 1e3, resume_ms / 1e3 + 0.5);
  Script mic;
  mic.audio(part(call.mic[0], 0, 2)).jump_to(resume_ms * GST_MSECOND).audio(rest).eos();
  const Recording out = Rig().run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, out);
  assert_cancelled(rest, out.samples());
}
GST_END_TEST

GST_START_TEST(a_microphone_jump_keeps_a_long_delay) {
  const Call call = delayed_call(5.5, 600);
  const SignalView rest = part(call.mic[0], 5, 5.5);
  Script mic;
  mic.audio(part(call.mic[0], 0, 3)).jump_to(5 * GST_SECOND).audio(rest).eos();
  assert_cancelled(rest, cleaned(mic, whole(call.reference[0])));
}
GST_END_TEST

GST_START_TEST(microphone_gap_event_passes) {
  const Call call = noise_call(3);
  Script mic;
  mic.gap(GST_SECOND / 10).audio(part(call.mic[0], 0.1, 2));
  mic.gap(GST_SECOND / 2).audio(part(call.mic[0], 2.5, 3)).eos();
  const Recording out = Rig().run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, out);
  assert_cancelled(call.mic[0], out.samples());
  const std::vector<GstEvent*> gaps = events_in(out.items, GST_EVENT_GAP);
  fail_unless_equals_uint64(gaps.size(), 2);
  GstClockTime start_ns = 0;
  GstClockTime duration_ns = 0;
  gst_event_parse_gap(gaps[1], &start_ns, &duration_ns);
  fail_unless_equals_uint64(start_ns, 2 * GST_SECOND);
  fail_unless_equals_uint64(duration_ns, GST_SECOND / 2);
}
GST_END_TEST

// Filling a year with silence would exhaust the memory or never end.
GST_START_TEST(a_jump_of_a_year_costs_nothing) {
  constexpr GstClockTime kYearNs = kHourNs * 24 * 365;
  const Call call = noise_call(3);
  Script mic;
  mic.audio(part(call.mic[0], 0, 2)).gap(kYearNs).audio(part(call.mic[0], 2, 3)).eos();
  Script reference;
  reference.audio(part(call.reference[0], 0, 2)).jump_to(kYearNs + 2 * GST_SECOND);
  reference.audio(part(call.reference[0], 2, 3)).eos();
  const Recording out = Rig().run(mic, reference);
  assert_same_timestamps(mic, out);
  assert_cancelled(call.mic[0], out.samples());

  const Signal unrelated =
      cleaned(whole(call.mic[0]), Script().jump_to(kYearNs).audio(call.reference[0]).eos());
  fail_unless(same_bits(unrelated, call.mic[0]));
}
GST_END_TEST

GST_START_TEST(reference_ends_first) {
  const Call call = noise_call(1);
  const Signal out = cleaned(whole(call.mic[0]), whole(part(call.reference[0], 0, 0.4)));
  fail_unless(same_bits(out, plainly_cleaned(call.mic[0], silenced(call.reference[0], 0.4, 1))));
}
GST_END_TEST

GST_START_TEST(microphone_ends_first) {
  const Call call = noise_call(5);
  const SignalView heard = part(call.mic[0], 0, 2.003);
  const Script mic = whole(heard);
  const Recording out = Rig().run(mic, Script().audio(call.reference[0]));
  assert_same_timestamps(mic, out);
  assert_cancelled(heard, out.samples());
}
GST_END_TEST

}  // namespace

void add_alignment_tests(TCase* tests) {
  tcase_add_test(tests, output_is_the_librarys);
  tcase_add_loop_test(tests, buffer_sizes_do_not_matter, 0, 3);
  tcase_add_test(tests, reference_starts_late);
  tcase_add_test(tests, microphone_starts_late);
  tcase_add_test(tests, segments_give_the_running_time);
  tcase_add_test(tests, audio_past_a_segments_stop_is_dropped);
  tcase_add_test(tests, jittery_or_missing_timestamps_count_samples);
  tcase_add_test(tests, reference_gaps_are_silence);
  tcase_add_test(tests, overlapping_reference_is_dropped);
  tcase_add_loop_test(tests, microphone_breaks_keep_the_alignment, 0, 3);
  tcase_add_test(tests, a_microphone_jump_keeps_a_long_delay);
  tcase_add_test(tests, microphone_gap_event_passes);
  tcase_add_test(tests, a_jump_of_a_year_costs_nothing);
  tcase_add_test(tests, reference_ends_first);
  tcase_add_test(tests, microphone_ends_first);
}

}  // namespace echocancel::test
