// Also run under ThreadSanitizer.
#include <array>
#include <thread>

#include "lib/heap_calls.hpp"
#include "live_call.hpp"
#include "speaker.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

constexpr std::array<std::array<const char*, 2>, 15> kSettings{{
    {"dump-location", kNullDevice},
    {"algorithm", "aux-ica"},
    {"forgetting-factor", "0.95"},
    {"tail-length", "100"},
    {"echo-cancel", "false"},
    {"auto-delay", "false"},
    {"delay", "50"},
    {"stats-interval", "10"},
    {"echo-suppression-level", "high"},
    {"voice-detection", "true"},
    {"algorithm", "hybrid"},
    {"echo-suppression-level", "off"},
    {"voice-detection", "false"},
    {"auto-delay", "true"},
    {"dump-location", ""},
}};

GST_START_TEST(changes_from_another_thread_lose_no_sample) {
  const Signal near = noise_call(1).mic[0];
  Rig rig({.live = __i__ == 1});
  const std::jthread setter([&rig](const std::stop_token& stop) {
    for (std::size_t i = 0; !stop.stop_requested(); ++i) {
      const auto [name, value] = kSettings.at(i % kSettings.size());
      gst_util_set_object_arg(G_OBJECT(rig.element()), name, value);
      gst_pad_push_event(rig.sink(), gst_event_new_latency(i % 500 * GST_MSECOND));
      fail_if(stats_of(rig).delay_locked);
    }
  });
  Script reference;
  reference.audio(Signal(kRateHz / 2)).caps({.channels = 2}).audio(Signal(kRateHz)).eos();
  fail_unless(same_bits(rig.run(whole(near), reference).samples(), near));
}
GST_END_TEST

// Two threads make probes of one name, a third makes cancellers, and the call's own is retuned.
GST_START_TEST(probes_and_cancellers_come_and_go_in_mid_call) {
  const Signal near = noise_call(0.5).mic[0];
  LiveCall live(false);
  live.most_hold_back_ms = 100;
  const auto speak = [](const std::stop_token& stop, Speaker::Sink sink) {
    while (!stop.stop_requested()) {
      Speaker speaker({.sink = sink, .latency_ns = 50 * GST_MSECOND});
      speaker.script.audio(Signal(1600));
      const std::jthread player([&] { Rig::play(speaker.pad(), speaker.script); });
      gst_element_set_state(speaker.pipeline(), GST_STATE_PAUSED);
      gst_element_set_state(speaker.pipeline(), GST_STATE_PLAYING);
      gst_pad_push_event(speaker.pad(), gst_event_new_flush_start());
    }
  };
  const std::jthread first(speak, Speaker::Sink::kOnClock);
  const std::jthread second(speak, Speaker::Sink::kRing);
  const std::jthread meddler([&live](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested(); ++i) {
      const Rig listener({.with_reference = i % 2 == 0, .live = true});
      g_object_set(live.rig().element(), "probe", i % 8 == 0 ? "other" : "speaker", nullptr);
      fail_if(reference_source_of(live.rig()) == "ref-pad");
    }
  });
  live.hear(near);
  live.assert_untouched();
}
GST_END_TEST

// Events go through the element's thread, and most buffers between them do not.
GST_START_TEST(buffers_that_pass_the_queue_by_overtake_nothing) {
  constexpr std::size_t kEvents = 20;
  constexpr std::size_t kSamplesPerEvent = 800;
  const Signal near = noise_call(1).mic[0];
  Rig rig({.with_reference = false, .live = true});
  Speaker speaker({});
  speaker.script.audio(Signal(kRateHz));
  speaker.send();
  Script mic;
  for (std::size_t i = 0; i < kEvents; ++i) {
    mic.audio(SignalView(near).subspan(i * kSamplesPerEvent, kSamplesPerEvent));
    mic.event(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("mark")));
  }
  gst_pad_add_probe(
      rig.mic(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer) {
        // Some buffers find the element's thread idle, and some do not.
        if (GST_BUFFER_PTS(info->data) / (10 * GST_MSECOND) % 3 == 0) g_usleep(5000);
        return GST_PAD_PROBE_OK;
      },
      nullptr, nullptr);
  fail_unless_equals_int(Rig::play(rig.mic(), mic.eos()), GST_FLOW_OK);

  const Recording out = rig.wait_for_eos();
  fail_unless(same_bits(out.samples(), near));
  std::size_t samples = 0;
  std::size_t events = 0;
  for (const gst::Output& item : out.items) {
    if (const auto* buffer = std::get_if<gst::BufferPtr>(&item)) {
      samples += gst_buffer_get_size(buffer->get()) / sizeof(float);
    } else if (std::get<gst::EventPtr>(item)->type == GST_EVENT_CUSTOM_DOWNSTREAM) {
      fail_unless_equals_uint64(samples, ++events * kSamplesPerEvent);
    }
  }
  fail_unless_equals_uint64(events, kEvents);
}
GST_END_TEST

/// The heap calls of the source's thread and of the element's, while one pad takes a new format.
std::array<std::size_t, 2> heap_calls_for(Format format, bool at_microphone, bool live) {
  Rig rig({.live = live});
  std::atomic<std::size_t> in_element = 0;
  rig.after_buffer = [&](std::size_t) { in_element = heap_calls(); };
  Script mic;
  Script reference;
  const auto send = [&](const Format& of_mic, const Format& of_reference) {
    mic.buffer_sizes({static_cast<std::size_t>(of_mic.rate_hz / 10)});
    mic.audio(Signal(of_mic.rate_hz / 5 * of_mic.channels));
    reference.buffer_sizes({static_cast<std::size_t>(of_reference.rate_hz / 2)});
    reference.audio(Signal(of_reference.rate_hz / 2 * of_reference.channels));
    const std::size_t before = heap_calls();
    fail_unless_equals_int(Rig::play(rig.reference(), reference), GST_FLOW_OK);
    fail_unless_equals_int(Rig::play(rig.mic(), mic), GST_FLOW_OK);
    const std::size_t in_source = heap_calls() - before;
    gst_pad_peer_query(rig.mic(), gst::QueryPtr(gst_query_new_drain()).get());
    mic.clear();
    reference.clear();
    return in_source;
  };
  send({}, {});
  const std::size_t before = in_element;
  (at_microphone ? mic : reference).caps(format);
  const std::size_t in_source = at_microphone ? send(format, {}) : send({}, format);
  return {in_source, in_element - before};
}

// A new sample format needs no stage, and so shows what the caps themselves cost.
GST_START_TEST(new_caps_build_no_stage_on_a_streaming_thread) {
  const bool at_microphone = __i__ % 2 == 1;
  const bool live = __i__ >= 2;
  const auto plain = heap_calls_for({GST_AUDIO_FORMAT_S16}, at_microphone, live);
  const auto rebuilt = heap_calls_for({GST_AUDIO_FORMAT_S16, 24000, 2}, at_microphone, live);
  for (const int thread : {0, 1}) {
    fail_unless(rebuilt[thread] < plain[thread] + 40, "%zu heap calls in place of %zu",
                rebuilt[thread], plain[thread]);
  }
}
GST_END_TEST

}  // namespace

void add_thread_tests(TCase* tests) {
  tcase_add_loop_test(tests, changes_from_another_thread_lose_no_sample, 0, 2);
  tcase_add_loop_test(tests, new_caps_build_no_stage_on_a_streaming_thread, 0, 4);
  tcase_add_test(tests, buffers_that_pass_the_queue_by_overtake_nothing);
  tcase_add_test(tests, probes_and_cancellers_come_and_go_in_mid_call);
}

}  // namespace echocancel::test
