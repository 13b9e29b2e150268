// What voice-detection tells the application.
#include <algorithm>
#include <array>

#include "fixtures.hpp"
#include "support/speech.hpp"

namespace echocancel::test {
namespace {

constexpr Interval kTalking{1.5, 2.5};

/// The far end talks throughout, and the talker for a second.
Call interrupted_call() {
  return mix_call({.far = {recorded_speech(Talker::kNovel, kRateHz, 3.5)},
                   .near = recorded_speech(Talker::kSentences, kRateHz, 1),
                   .near_start_s = kTalking.start_s});
}

void detect_voice(const Rig& rig, bool on = true) {
  g_object_set(rig.element(), "voice-detection", static_cast<gboolean>(on), nullptr);
}

struct Activity {
  GstClockTime stream_time_ns = 0;
  gboolean has_voice = FALSE;

  bool operator==(const Activity&) const = default;
};

std::vector<Activity> pop_activity(const Rig& rig) {
  std::vector<Activity> all;
  while (const MessagePtr message = rig.pop_message(GST_MESSAGE_ELEMENT)) {
    const GstStructure* fields = gst_message_get_structure(message.get());
    fail_unless(gst_structure_has_name(fields, "voice-activity"));
    Activity& next = all.emplace_back();
    fail_unless(gst_structure_get_uint64(fields, "stream-time", &next.stream_time_ns));
    fail_unless(gst_structure_get_boolean(fields, "stream-has-voice", &next.has_voice));
  }
  return all;
}

std::vector<Activity> activity_in(const Script& mic, const Call& call) {
  Rig rig({.suppress_echo = true});
  detect_voice(rig);
  rig.run(mic, whole(call.reference[0]));
  std::vector<Activity> activity = pop_activity(rig);
  fail_if(activity.empty());
  return activity;
}

double to_seconds(GstClockTime time_ns) { return static_cast<double>(time_ns) / GST_SECOND; }

GST_START_TEST(messages_mark_the_talker_and_not_the_echo) {
  const Call call = interrupted_call();
  const std::vector<Activity> activity = activity_in(whole(call.mic[0]), call);
  for (std::size_t i = 0; i < activity.size(); ++i) {
    fail_unless_equals_int(activity[i].has_voice, i % 2 == 0);
  }
  const double start_s = to_seconds(activity.front().stream_time_ns);
  const double end_s = to_seconds(activity.back().stream_time_ns);
  fail_unless(start_s > kTalking.start_s - 0.03 && start_s < kTalking.start_s + 0.4,
              "voice from %.2f s", start_s);
  fail_unless(end_s > kTalking.end_s - 0.3, "voice until %.2f s", end_s);
  fail_if(activity.back().has_voice);
}
GST_END_TEST

GST_START_TEST(messages_are_in_stream_time_at_any_buffer_size) {
  const Call call = interrupted_call();
  GstSegment from_an_hour;
  gst_segment_init(&from_an_hour, GST_FORMAT_TIME);
  from_an_hour.start = kHourNs;
  Script mic;
  mic.segment(kHourNs, 0).event(gst_event_new_segment(&from_an_hour));
  mic.buffer_sizes({7, 3 * kRateHz, 97}).audio(call.mic[0]).eos();
  fail_unless(activity_in(mic, call) == activity_in(whole(call.mic[0]), call));
}
GST_END_TEST

GST_START_TEST(the_buffer_of_each_change_carries_its_level) {
  const Call call = interrupted_call();
  const Script mic = whole(call.mic[0]);
  const bool marked_upstream = __i__ == 1;
  if (marked_upstream) {
    for (GstBuffer* buffer : buffers_in(mic.items())) {
      gst_buffer_add_audio_level_meta(buffer, 0, FALSE);
    }
  }
  Rig rig({.suppress_echo = true});
  detect_voice(rig);
  const Recording recording = rig.run(mic, whole(call.reference[0]));
  assert_same_timestamps(mic, recording);

  const Signal out = recording.samples();
  std::vector<Activity> marked;
  for (GstBuffer* buffer : buffers_in(recording.items)) {
    fail_unless(gst_buffer_get_n_meta(buffer, GST_AUDIO_LEVEL_META_API_TYPE) <= 1);
    const GstAudioLevelMeta* meta = gst_buffer_get_audio_level_meta(buffer);
    if (meta != nullptr && meta->level != 0) {
      marked.push_back({buffer->pts, meta->voice_activity});
      const double start_s = to_seconds(buffer->pts);
      fail_unless(std::abs(meta->level + level_dbfs(part(out, start_s, start_s + 0.01))) <= 0.51);
    }
  }
  fail_if(marked.empty());
  fail_unless(marked == pop_activity(rig));
}
GST_END_TEST

GST_START_TEST(nothing_is_told_by_default) {
  const Call call = interrupted_call();
  Rig rig({.suppress_echo = true});
  const Recording recording = rig.run(whole(call.mic[0]), whole(call.reference[0]));
  fail_unless(pop_activity(rig).empty());
  fail_if(std::ranges::any_of(buffers_in(recording.items), gst_buffer_get_audio_level_meta));
}
GST_END_TEST

GST_START_TEST(turning_it_off_ends_the_voice) {
  const Signal talker = recorded_speech(Talker::kSentences, kRateHz, 1.5);
  Rig rig({.with_reference = false, .live = __i__ == 1});
  detect_voice(rig);
  rig.after_buffer = [&rig](std::size_t bytes) {
    if (bytes >= kRateHz * sizeof(float)) {
      detect_voice(rig, false);
    }
  };
  fail_unless_equals_int(Rig::play(rig.mic(), whole(talker)), GST_FLOW_OK);
  fail_unless(same_bits(rig.wait_for_eos().samples(), talker));
  const std::vector<Activity> activity = pop_activity(rig);
  fail_if(activity.empty() || activity.back().has_voice);
  fail_unless(to_seconds(activity.back().stream_time_ns) < 1.05);
}
GST_END_TEST

}  // namespace

void add_voice_tests(TCase* tests) {
  tcase_add_test(tests, messages_mark_the_talker_and_not_the_echo);
  tcase_add_test(tests, messages_are_in_stream_time_at_any_buffer_size);
  tcase_add_loop_test(tests, the_buffer_of_each_change_carries_its_level, 0, 2);
  tcase_add_test(tests, nothing_is_told_by_default);
  tcase_add_loop_test(tests, turning_it_off_ends_the_voice, 0, 2);
}

}  // namespace echocancel::test
