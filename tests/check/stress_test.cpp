// Random streams, events, properties and states. gst-check fails a test on any critical, and its
// timeout ends a hang. STRESS_SEEDS sets how many seeds run.

#include <array>
#include <cstdlib>
#include <thread>

#include "fixtures.hpp"
#include "speaker.hpp"
#include "support/random.hpp"
#include "support/system.hpp"

namespace echocancel::test {
namespace {

class Chance : public Random {
 public:
  using Random::Random;

  int below(std::size_t end) { return static_cast<int>(next() % end); }
  template <class Value>
  Value of(std::initializer_list<Value> values) {
    return values.begin()[below(values.size())];
  }
};

Format random_format(Chance& chance) {
  return {chance.of({GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S32,
                     GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64}),
          chance.of({8000, 8000, 8001, 11025, 16000, 16000, 44100, 96000}),
          chance.of({1, 1, 1, 2, 2, 3, 8}), chance.below(4) == 0};
}

/// Any bits at all, so floats include NaN and infinity.
Bytes random_audio(Chance& chance, Format format) {
  Bytes bytes(chance.of({0, 1, 7, 80, 160, 441, 1024}) * format.sample_bytes());
  for (std::byte& byte : bytes) byte = static_cast<std::byte>(chance.next());
  return bytes;
}

GstClockTime random_time_ns(Chance& chance) {
  return chance.of<GstClockTime>({0, 30 * GST_MSECOND, GST_SECOND, 5 * kHourNs, 100000 * kHourNs});
}

Script random_stream(Chance& chance) {
  Format format = random_format(chance);
  Script script(format);
  for (int step = 0; step < 30; ++step) {
    switch (chance.below(24)) {
      case 0:
        script.caps(format = random_format(chance));
        break;
      case 1:
        script.segment(random_time_ns(chance), random_time_ns(chance));
        break;
      case 2:
      case 3:
        script.jump_to(random_time_ns(chance));
        break;
      case 4:
        script.gap(random_time_ns(chance));
        break;
      case 5:
        script.without_timestamps();
        break;
      case 6:
        script.with_timestamps();
        break;
      case 7:
        script.jitter(random_time_ns(chance));
        break;
      case 8:
        script.event(gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "call", nullptr)));
        break;
      case 9:
        script.event(gst_event_new_stream_start("next")).caps(format).segment(0, 0);
        break;
      case 10:
        script.event(gst_event_new_segment_done(GST_FORMAT_TIME, 0));
        break;
      case 11:
        script.event(gst_event_new_stream_group_done(1))
            .event(gst_event_new_stream_start("group"))
            .caps(format)
            .segment(0, 0);
        break;
      case 12:
        script.eos().event(gst_event_new_stream_start("after")).caps(format).segment(0, 0);
        break;
      default:
        script.buffer(random_audio(chance, format));
    }
  }
  script.eos();
  return script;
}

/// With `valid`, to values that any format can take.
void change_a_property(Chance& chance, const Rig& rig, bool valid) {
  const std::array<std::array<const char*, 2>, 15> changes{{
      {"algorithm", chance.of({"hybrid", "aux-ica", "semi-blind", "nmf", "rls", "nlms", "lms"})},
      {"tail-length", chance.of({"10", "25", "40"})},
      {"forgetting-factor", chance.of({"0.5", "1"})},
      {"delay", chance.of({"-60", "0", "300"})},
      {"auto-delay", chance.of({"true", "false"})},
      {"echo-cancel", chance.of({"true", "false"})},
      {"echo-suppression-level", chance.of({"off", "high"})},
      {"noise-suppression", chance.of({"true", "false"})},
      {"high-pass-filter", chance.of({"true", "false"})},
      {"voice-detection", chance.of({"true", "false"})},
      {"dump-location", chance.of({kNullDevice, kFailingDevice, ""})},
      {"stats-interval", chance.of({"0", "1"})},
      {"algorithm", chance.of({"ecobliss", "power-filter"})},
      {"domain", chance.of({"subband", "time"})},
      {"separation", chance.of({"none", "aux-iva", "beamformer"})},
  }};
  const auto& [name, value] = changes[chance.below(changes.size() - (valid ? 3 : 0))];
  gst_util_set_object_arg(G_OBJECT(rig.element()), name, value);
  stats_of(rig);
}

std::size_t audio_bytes(const Script& script) {
  std::size_t bytes = 0;
  for (GstBuffer* buffer : buffers_in(script.items())) bytes += gst_buffer_get_size(buffer);
  return bytes;
}

void run_to_the_end(Chance& chance, Rig& rig) {
  const Script mic = random_stream(chance);
  const Script reference = random_stream(chance);
  rig.after_buffer = [&](std::size_t /*bytes*/) { change_a_property(chance, rig, true); };
  const std::jthread player([&] { Rig::play(rig.reference(), reference); });
  fail_unless_equals_int(Rig::play(rig.mic(), mic), GST_FLOW_OK);
  // A serialized query returns once all before it is out.
  fail_unless(gst_pad_push_event(rig.mic(), gst_event_new_stream_start("last")));
  gst_pad_peer_query(rig.mic(), gst::QueryPtr(gst_query_new_drain()).get());
  fail_unless_equals_uint64(rig.wait_for_eos().bytes().size(), audio_bytes(mic));
  fail_unless(rig.error_text().empty());
  rig.release_reference();
}

void flush_alone(GstPad* pad) {
  gst_pad_push_event(pad, gst_event_new_flush_start());
  // As a source does: with its thread stopped, and a segment before it goes on.
  GST_PAD_STREAM_LOCK(pad);
  gst_pad_push_event(pad, gst_event_new_flush_stop(FALSE));
  Script script;
  script.clear();
  if (gst_pad_has_current_caps(pad) != FALSE) Rig::play(pad, script.segment(0, 0));
  GST_PAD_STREAM_UNLOCK(pad);
}

void play_through_a_probe(Chance& chance) {
  Speaker speaker({.sink = chance.of({Speaker::Sink::kNone, Speaker::Sink::kRing}),
                   .base_time_ns = random_time_ns(chance),
                   .latency_ns = random_time_ns(chance)});
  Format format = random_format(chance);
  for (int step = 0; step < 20; ++step) {
    if (step % 7 == 0) speaker.script.caps(format = random_format(chance));
    if (chance.below(5) == 0) speaker.script.jump_to(random_time_ns(chance));
    speaker.script.buffer(random_audio(chance, format));
  }
  speaker.send();
  g_usleep(chance.below(3000));
}

void disturb(Chance& chance, Rig& rig) {
  switch (chance.below(16)) {
    case 0:
      gst_element_set_state(rig.element(), GST_STATE_PAUSED);
      break;
    case 1:
      gst_element_set_state(rig.element(), GST_STATE_PLAYING);
      break;
    case 2:
      gst_pad_push_event(rig.sink(), gst_event_new_latency(random_time_ns(chance)));
      break;
    case 3:
      gst_pad_push_event(rig.sink(), gst_event_new_reconfigure());
      break;
    case 4:
      fail_unless(rig.seek(chance.of({GST_SEEK_FLAG_FLUSH, GST_SEEK_FLAG_SEGMENT})) ==
                  rig.sources_take_seeks);
      break;
    case 5:
      flush_alone(chance.of({rig.mic(), rig.reference()}));
      break;
    case 6:
      rig.sink_flow = chance.of({GST_FLOW_OK, GST_FLOW_NOT_LINKED, GST_FLOW_EOS, GST_FLOW_FLUSHING,
                                 GST_FLOW_NOT_NEGOTIATED});
      break;
    case 7:
      gst_element_set_clock(rig.element(),
                            chance.of({gst::ObjectPtr<GstClock>(gst_system_clock_obtain()).get(),
                                       static_cast<GstClock*>(nullptr)}));
      break;
    case 9:
    case 10:
      play_through_a_probe(chance);
      break;
    case 8:
      rig.sources_take_seeks = !rig.sources_take_seeks;
      break;
    default:
      change_a_property(chance, rig, false);
  }
}

/// Cuts both streams off wherever they are, and starts others.
void run_with_interruptions(Chance& chance, Rig& rig) {
  for (int round = 0; round < 3; ++round) {
    const Script mic = random_stream(chance);
    const Script reference = random_stream(chance);
    const int ending = chance.below(3);
    const guint32 seqnum = gst_util_seqnum_next();
    const auto flush_both = [&](GstEvent* event) {
      gst_event_set_seqnum(event, seqnum);
      gst_pad_push_event(rig.mic(), gst_event_ref(event));
      gst_pad_push_event(rig.reference(), event);
    };
    {
      if (ending == 1 && chance.below(2) == 0) rig.release_reference();
      const std::jthread recorder([&] { Rig::play(rig.mic(), mic); });
      const std::jthread player([&] { Rig::play(rig.reference(), reference); });
      for (int step = chance.below(8); step > 0; --step) {
        g_usleep(chance.below(5000));
        disturb(chance, rig);
      }
      if (ending == 0) {
        flush_both(gst_event_new_flush_start());
      } else {
        if (ending == 1 && gst_pad_is_linked(rig.reference()) != FALSE) rig.release_reference();
        gst_element_set_state(rig.element(), GST_STATE_READY);
      }
    }
    if (ending == 1) rig.request_reference();
    if (ending == 0) {
      flush_both(gst_event_new_flush_stop(TRUE));
    } else {
      rig.restart();
    }
  }
}

// The tracer warns of whatever is left when each seed's process ends.
GST_START_TEST(random_use_leaves_no_crash_hang_or_leak) {
  GList* tracers = gst_tracing_get_active_tracers();
  fail_unless(tracers != nullptr, "this needs GST_TRACERS=leaks");
  g_list_free_full(tracers, gst_object_unref);
  {
    Chance chance(__i__);
    Rig rig({.live = __i__ % 4 >= 2});
    g_object_set(rig.element(), "tail-length", 20, nullptr);
    (__i__ % 2 == 0 ? run_to_the_end : run_with_interruptions)(chance, rig);
  }
}
GST_END_TEST

}  // namespace

void add_stress_tests(TCase* tests) {
  const char* seeds = std::getenv("STRESS_SEEDS");
  tcase_add_loop_test(tests, random_use_leaves_no_crash_hang_or_leak, 0,
                      seeds != nullptr ? std::atoi(seeds) : 16);
}

}  // namespace echocancel::test
