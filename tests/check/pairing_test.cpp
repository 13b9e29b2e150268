// Which probes a canceller hears, and what it says when it cannot tell.
#include <array>
#include <latch>
#include <optional>
#include <string>

#include "launched.hpp"
#include "live_call.hpp"
#include "speaker.hpp"
#include "support/audio_file.hpp"
#include "support/folder.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr Speaker::Sink kLoudspeaker = Speaker::Sink::kRing;

std::string probes_of(LiveCall& live) { return text_in_stats(live.rig().element(), "probes"); }

/// A caller's pipeline on a server, with a probe of this name.
class Caller : public Launched {
 public:
  explicit Caller(const std::string& probe)
      : Launched(
            "audiotestsrc is-live=true ! echocancel name=aec ! fakesink name=sink "
            "audiotestsrc is-live=true ! echocancelprobe name=" +
            probe + " ! fakesink") {
    gst_element_set_state(get(), GST_STATE_PAUSED);
  }

  [[nodiscard]] std::string probes() const { return text_in_stats(child("aec").get(), "probes"); }
};

GST_START_TEST(each_caller_hears_its_own_pipeline_and_every_loudspeaker) {
  std::optional<Caller> first(std::in_place, "first");
  const Caller second("second");
  const Speaker unplayed({.name = "unplayed"});
  fail_unless(first->probes() == "first" && second.probes() == "second");
  {
    const Speaker chime({.name = "chime", .sink = kLoudspeaker});
    fail_unless(first->probes() == "first, chime" && second.probes() == "second, chime");
  }
  first.emplace("third");
  fail_unless(first->probes() == "third" && second.probes() == "second");
}
GST_END_TEST

GST_START_TEST(a_name_takes_every_probe_of_that_name_and_no_other) {
  LiveCall live(false);
  g_object_set(live.rig().element(), "probe", "ours", nullptr);
  const Speaker one({.name = "ours"});
  const Speaker other({.name = "other", .sink = kLoudspeaker});
  const Caller two("ours");
  fail_unless(probes_of(live) == "ours, ours");
}
GST_END_TEST

// Each of these makes the only probe one that may be another call's.
GST_START_TEST(a_probe_that_may_be_anothers_is_not_heard_and_a_warning_says_so) {
  LiveCall live(false);
  Speaker speaker({});
  fail_unless(probes_of(live) == "speaker");
  std::optional<Speaker> other_probe;
  std::optional<Rig> other_canceller;
  if (__i__ == 0) other_probe.emplace(Speaker::Options{});
  if (__i__ == 1) other_canceller.emplace();
  if (__i__ == 2) g_object_set(live.rig().element(), "probe", "speakers", nullptr);
  const Call call = noise_call(3.5);
  speaker.script.audio(call.reference[0]);
  speaker.send();
  live.hear(call.mic[0]);
  live.assert_untouched();
  fail_unless(reference_source_of(live.rig()) == "missing-probe");
  const std::string text = live.rig().warning_text();
  fail_unless(
      text.find(__i__ == 2 ? "\"speakers\"" : "set the probe property") != std::string::npos,
      "the warning is: %s", text.c_str());
  fail_unless(live.rig().warning_text().empty());
}
GST_END_TEST

GST_START_TEST(no_probe_at_all_or_one_that_has_left_is_no_cause_for_a_warning) {
  LiveCall live(false);
  if (__i__ == 1) {
    g_object_set(live.rig().element(), "probe", "speaker", nullptr);
    const Speaker utterance({});
  }
  live.hear(Signal(4 * kRateHz));
  fail_unless(live.rig().warning_text().empty());
}
GST_END_TEST

GST_START_TEST(participants_with_their_own_delays_join_and_leave) {
  constexpr std::array kDelaysMs{40.0, 170.0, 90.0};
  LiveCall live(false);
  std::array<std::optional<Speaker>, kDelaysMs.size()> players;
  Signal mic(7 * kRateHz);
  const auto join = [&](std::size_t who, double start_s, double end_s) {
    const Signal far = white_noise(kRateHz, end_s - start_s, who + 1);
    players[who].emplace(Speaker::Options{.sink = kLoudspeaker});
    players[who]->script.audio(far);
    players[who]->send();
    Signal played(mic.size());
    std::ranges::copy(far, played.begin() + std::lround(start_s * kRateHz));
    mic = sum(mic, mix_call({.far = {played},
                             .room = {.delay_ms = kDelaysMs[who], .reverberation_ms = 60}})
                       .mic[0]);
  };
  const auto hear = [&](double start_s, double end_s) {
    for (std::size_t step = 0; step < (end_s - start_s) * 50; ++step) {
      live.hear(part(mic, start_s, end_s).subspan(step * 320, 320));
      for (const std::optional<Speaker>& player : players) {
        if (player) player->let_pass(20 * GST_MSECOND);
      }
    }
    live.assert_cancelling();
  };
  join(0, 0, 4);
  hear(0, 2);
  join(1, 2, 7);
  hear(2, 4);
  players[0].reset();
  hear(4, 5);
  join(2, 5, 7);
  hear(5, 7);
}
GST_END_TEST

std::string playing(const std::string& path) {
  return "filesrc location=" + path + " ! wavparse ! ";
}

Bytes output_of(const std::string& description) {
  Launched pipeline(description);
  pipeline.play();
  pipeline.wait_for(GST_MESSAGE_EOS);
  return pipeline.take_recording().bytes();
}

// The probe's branch is the slower one, or else the faster by more than the store holds.
GST_START_TEST(a_file_as_microphone_gets_from_a_probe_what_it_gets_from_ref) {
  constexpr int kLowRateHz = 8000;
  const Folder folder;
  const Call call = noise_call(__i__ == 2 ? 70 : 3, kLowRateHz);
  write_wav(folder.file("mic.wav"), call.mic[0], kLowRateHz);
  write_wav(folder.file("far.wav"), call.reference[0], kLowRateHz);
  const std::string mic =
      playing(folder.file("mic.wav")) +
      "echocancel name=aec algorithm=nlms tail-length=20 echo-suppression-level=off ! " +
      (__i__ == 1 ? "queue ! " : "") + "fakesink name=sink " + playing(folder.file("far.wav"));
  const std::string slowly = __i__ == 2 ? "" : "identity sleep-time=2000 ! ";
  const Bytes through_probe = output_of(mic + slowly + "echocancelprobe ! fakesink");
  fail_unless(through_probe == output_of(mic + "aec.ref"));
}
GST_END_TEST

GST_START_TEST(a_file_is_not_held_up_by_a_probe_that_it_feeds_or_that_gets_nothing) {
  const std::string rest = __i__ == 0 ? "echocancelprobe ! fakesink name=sink"
                                      : "fakesink name=sink echocancelprobe ! fakesink async=false";
  Launched pipeline(
      "audiotestsrc num-buffers=50 samplesperbuffer=100 ! audio/x-raw,format=F32LE ! echocancel "
      "! " +
      rest);
  const gst::ObjectPtr<GstPad> pad(
      gst_element_get_static_pad(pipeline.child("sink").get(), "sink"));
  std::latch ended(1);
  const auto note_end = [](GstPad*, GstPadProbeInfo* info, gpointer latch) {
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) static_cast<std::latch*>(latch)->count_down();
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_end, &ended, nullptr);
  pipeline.play();
  ended.wait();
  fail_unless_equals_uint64(pipeline.take_recording().samples().size(), 5000);
}
GST_END_TEST

}  // namespace

void add_pairing_tests(TCase* tests) {
  tcase_add_test(tests, each_caller_hears_its_own_pipeline_and_every_loudspeaker);
  tcase_add_test(tests, a_name_takes_every_probe_of_that_name_and_no_other);
  tcase_add_loop_test(tests, a_probe_that_may_be_anothers_is_not_heard_and_a_warning_says_so, 0, 3);
  tcase_add_loop_test(tests, no_probe_at_all_or_one_that_has_left_is_no_cause_for_a_warning, 0, 2);
  tcase_add_test(tests, participants_with_their_own_delays_join_and_leave);
  tcase_add_loop_test(tests, a_file_as_microphone_gets_from_a_probe_what_it_gets_from_ref, 0, 3);
  tcase_add_loop_test(tests, a_file_is_not_held_up_by_a_probe_that_it_feeds_or_that_gets_nothing, 0,
                      2);
}

}  // namespace echocancel::test
