// The dump holds what the library got, and never costs the call anything.
#if !defined(_WIN32)
#include <sys/resource.h>
#endif

#include <filesystem>
#include <string>

#include "launched.hpp"
#include "live_call.hpp"
#include "session/dump_layout.hpp"
#include "support/cancel.hpp"
#include "support/folder.hpp"
#include "support/synthetic.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

void dump_to(const Rig& rig, const std::string& path) {
  g_object_set(rig.element(), "dump-location", path.c_str(), nullptr);
}

/// Reads it with wavparse, and checks its comment and its format.
Channels read_dump(const std::string& path, int mic_channels = 1, int reference_channels = 1) {
  Launched reader("filesrc location=" + path + " ! wavparse ! fakesink name=sink");
  reader.play();
  reader.wait_for(GST_MESSAGE_EOS);
  const gst::ObjectPtr<GstPad> pad(gst_element_get_static_pad(reader.child("sink").get(), "sink"));
  const Format format{.channels = mic_channels + reference_channels};
  fail_unless(gst_caps_is_subset(gst::CapsPtr(gst_pad_get_current_caps(pad.get())).get(),
                                 format.caps().get()));
  const gst::EventPtr event(gst_pad_get_sticky_event(pad.get(), GST_EVENT_TAG, 0));
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event.get(), &tags);
  const char* comment = "";
  gst_tag_list_peek_string_index(tags, GST_TAG_COMMENT, 0, &comment);
  fail_unless(session::dump_mic_channels(comment) == mic_channels);
  return deinterleave(reader.take_recording().samples(), format.channels);
}

void assert_one_warning(const Rig& rig, const std::string& cause) {
  const std::string text = rig.warning_text();
  fail_unless(text.find(cause) != std::string::npos, "the warning is: %s", text.c_str());
  fail_unless(rig.warning_text().empty() && rig.error_text().empty());
}

// The reference has another rate and starts late, so the dump is no mere copy of the pads.
GST_START_TEST(replaying_a_dump_gives_the_calls_output) {
  const Folder folder;
  const Call call = noise_call(1, kRateHz, 2);
  Script reference({GST_AUDIO_FORMAT_S16, 48000, 2});
  reference.jump_to(0).audio(Signal(9600)).audio(white_noise(48000, 4, 1)).eos();
  Rig rig({.suppress_echo = true});
  dump_to(rig, folder.file());
  const Signal out = rig.run(whole(interleave(call.mic), {.channels = 2}), reference).samples();
  rig.restart();

  const Channels dump = read_dump(folder.file(), 2, 2);
  fail_unless(same_bits(part(dump[1], 0, 1), call.mic[1]));
  const Channels replayed =
      cancel({.sample_rate_hz = kRateHz, .mic_channels = 2, .reference_channels = 2},
             {dump[0], dump[1]}, {dump[2], dump[3]});
  // At the end, the element had read further ahead than the dump goes.
  fail_unless(same_bits(part(replayed[0], 0, 0.8), part(deinterleave(out, 2)[0], 0, 0.8)));
}
GST_END_TEST

GST_START_TEST(a_dump_may_start_and_stop_in_mid_call_and_changes_nothing) {
  const Folder folder;
  const Call call = noise_call(1.5);
  LiveCall undumped;
  undumped.hear(call, 0, 1.5);
  LiveCall live;
  live.hear(call, 0, 0.5);
  dump_to(live.rig(), folder.file());
  live.hear(call, 0.5, 1);
  g_object_set(live.rig().element(), "dump-location", nullptr, nullptr);
  live.hear(call, 1, 1.5);
  fail_unless(same_bits(live.output(), undumped.output()));
  live.rig().restart();
  const Channels dump = read_dump(folder.file());
  fail_unless(same_bits(dump[0], part(call.mic[0], 0.5, 1)));
  fail_unless(same_bits(dump[1], part(call.reference[0], 0.5, 1)));
}
GST_END_TEST

GST_START_TEST(a_new_layout_goes_on_in_a_second_file) {
  const Folder folder;
  const Signal sound = white_noise(kRateHz, 1, 1);
  Rig rig;
  dump_to(rig, folder.file());
  rig.run(whole(sound),
          Script().audio(part(sound, 0, 0.5)).caps({.channels = 2}).audio(sound).eos());
  rig.restart();
  fail_unless(same_bits(read_dump(folder.file())[0], part(sound, 0, 0.5)));
  fail_unless(
      same_bits(part(read_dump(folder.file("call.2.wav"), 1, 2)[0], 0, 0.5), part(sound, 0.5, 1)));
}
GST_END_TEST

GST_START_TEST(the_microphone_from_before_the_first_reference_is_kept) {
  const Folder folder;
  const Signal near = white_noise(kRateHz, 1, 1);
  Rig rig;
  dump_to(rig, folder.file());
  rig.run(whole(near), Script().audio(Signal(kRateHz / 2)).caps({.channels = 2}).audio(near).eos());
  rig.restart();
  const Channels dump = read_dump(folder.file(), 1, 2);
  fail_unless(same_bits(part(dump[0], 0, 1), near));
  fail_unless(same_bits(part(dump[2], 0, 0.5), Signal(kRateHz / 2)));
}
GST_END_TEST

#if !defined(_WIN32)
// The limit cuts the file off in the middle of a write, as a crash may.
GST_START_TEST(a_dump_that_is_cut_off_opens_and_the_call_goes_on) {
  const Folder folder;
  const rlimit limit{100'001, RLIM_INFINITY};
  const Signal near = white_noise(kRateHz, 2, 1);
  Rig rig;
  dump_to(rig, folder.file());
  fail_if(setrlimit(RLIMIT_FSIZE, &limit));
  fail_unless(same_bits(rig.run(whole(near), whole(Signal(2 * kRateHz))).samples(), near));
  rig.restart();
  assert_one_warning(rig, "call.wav: File too large");
  fail_unless(same_bits(part(read_dump(folder.file())[0], 0, 0.7), part(near, 0, 0.7)));
}
GST_END_TEST
#endif

GST_START_TEST(a_full_disk_or_a_missing_folder_is_one_warning) {
  const Folder folder;
  const bool full = __i__ == 1;
  const Signal near = white_noise(kRateHz, 2, 1);
  Rig rig;
  dump_to(rig, full ? kFailingDevice : folder.file("missing/call.wav"));
  fail_unless(same_bits(rig.run(whole(near), Script().eos()).samples(), near));
  rig.restart();
  assert_one_warning(rig, full ? "No space left" : "missing/call.wav: No such file");
}
GST_END_TEST

// A pipe that nobody reads is a disk that hangs.
GST_START_TEST(the_call_does_not_wait_for_the_disk) {
  const Folder folder;
  const UnreadPipe pipe(folder.file());
  constexpr Format kFormat{.rate_hz = 96000};
  const Signal near(50 * kFormat.rate_hz);
  Rig rig;
  g_object_set(rig.element(), "tail-length", 10, nullptr);
  dump_to(rig, pipe.path());
  const Recording out =
      rig.run(Script(kFormat).buffer_sizes({9600}).audio(near).eos(), Script().eos());
  fail_unless(same_bits(out.samples(), near));
  assert_one_warning(rig, "the disk is too slow");
}
GST_END_TEST

GST_START_TEST(a_stalled_disk_does_not_hang_the_end_of_the_call) {
  const Folder folder;
  const UnreadPipe pipe(folder.file());
  Rig rig;
  dump_to(rig, pipe.path());
  rig.run(whole(Signal(3 * kRateHz)), Script().eos());
  rig.restart();
  assert_one_warning(rig, "the disk is too slow");
}
GST_END_TEST

GST_START_TEST(each_call_takes_the_next_free_name_and_says_which) {
  namespace fs = std::filesystem;
  const Folder folder;
  fail_unless(g_file_set_contents(folder.file().c_str(), "a recording", -1, nullptr));
  Rig rig;
  dump_to(rig, folder.file());
  for (const char* name : {"call.2.wav", "call.3.wav"}) {
    const Signal near = white_noise(kRateHz, 0.2, name[5]);
    rig.run(whole(near), Script().eos());
    rig.restart();
    fail_unless(same_bits(part(read_dump(folder.file(name))[0], 0, 0.2), near));
    // On Windows these say nothing of who may read, so windows_test.py checks that.
    fail_unless(kIsWindows || fs::status(folder.file(name)).permissions() ==
                                  (fs::perms::owner_read | fs::perms::owner_write));
    const GstStructure* details = nullptr;
    const MessagePtr message = rig.pop_message(GST_MESSAGE_INFO);
    gst_message_parse_info_details(message.get(), &details);
    fail_unless(gst_structure_get_string(details, "dump-file") == folder.file(name));
  }
  fail_unless_equals_uint64(fs::file_size(folder.file()), 11);
}
GST_END_TEST

}  // namespace

void add_dump_tests(TCase* tests) {
  tcase_add_test(tests, replaying_a_dump_gives_the_calls_output);
  tcase_add_test(tests, a_dump_may_start_and_stop_in_mid_call_and_changes_nothing);
  tcase_add_test(tests, a_new_layout_goes_on_in_a_second_file);
  tcase_add_test(tests, the_microphone_from_before_the_first_reference_is_kept);
#if !defined(_WIN32)
  tcase_add_test(tests, a_dump_that_is_cut_off_opens_and_the_call_goes_on);
#endif
  tcase_add_loop_test(tests, a_full_disk_or_a_missing_folder_is_one_warning, 0, kIsWindows ? 1 : 2);
  tcase_add_test(tests, the_call_does_not_wait_for_the_disk);
  tcase_add_test(tests, a_stalled_disk_does_not_hang_the_end_of_the_call);
  tcase_add_test(tests, each_call_takes_the_next_free_name_and_says_which);
}

}  // namespace echocancel::test
