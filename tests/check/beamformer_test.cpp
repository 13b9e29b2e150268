// separation=beamformer, which changes the count of channels.
#include "fixtures.hpp"
#include "launched.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

void set_separation(const Rig& rig, const char* value) {
  gst_util_set_object_arg(G_OBJECT(rig.element()), "separation", value);
}

std::vector<int> channels_in_caps(const Recording& out) {
  std::vector<int> counts;
  for (GstEvent* event : events_in(out.items, GST_EVENT_CAPS)) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &counts.emplace_back());
  }
  return counts;
}

GST_START_TEST(an_array_gives_one_channel_without_its_echo) {
  const Format format = std::array{
      Format{GST_AUDIO_FORMAT_S16, kRateHz, 2},
      Format{GST_AUDIO_FORMAT_F64, kRateHz,
             4}}.at(__i__ % 2);
  const Call call = noise_call(1.5, kRateHz, format.channels);
  const bool live = __i__ >= 2;
  Rig rig({.live = live});
  set_separation(rig, "beamformer");
  const Script mic = whole(interleave(call.mic), format);
  if (live) Rig::play(rig.reference(), whole(call.reference[0]));
  const Recording out = rig.run(mic, live ? Script() : whole(call.reference[0]));
  fail_unless_equals_int(channels_in_caps(out).back(), 1);
  const Signal beam = out.samples(format.sample_format);
  fail_unless_equals_uint64(beam.size(), call.mic[0].size());
  assert_cancelled(call.mic[0], beam);
  if (!live) assert_same_timestamps(whole(beam, {format.sample_format}), out);
}
GST_END_TEST

GST_START_TEST(the_beamformer_comes_and_goes_with_no_sample_lost_or_moved) {
  const Signal said = speech_like(kRateHz, 0.3, 1);
  const Signal three = interleave(Channels(3, said));
  Rig rig({.with_reference = false});
  Script mic({.channels = 3});
  for (const char* separation : {"none", "beamformer", "none"}) {
    set_separation(rig, separation);
    Rig::play(rig.mic(), mic.audio(three));
    gst_pad_peer_query(rig.mic(), gst::QueryPtr(gst_query_new_drain()).get());
    mic.clear();
  }
  Rig::play(rig.mic(), mic.eos());
  const Recording out = rig.wait_for_eos();
  fail_unless((channels_in_caps(out) == std::vector{3, 1, 3}));
  const Signal all = out.samples();
  fail_unless_equals_uint64(all.size(), 7 * said.size());
  fail_unless(sdr_db(said, SignalView(all).subspan(three.size(), said.size())) > 25);
  fail_unless(same_bits(SignalView(all).last(three.size()), three));
}
GST_END_TEST

GST_START_TEST(both_sides_negotiate_their_own_channels) {
  const std::string source =
      std::array{"channels=4,channel-mask=(bitmask)0x33", "channels=8,channel-mask=(bitmask)0",
                 "channels=2,layout=non-interleaved", "channels=1"}
          .at(__i__);
  // Only the caps after the element choose the rate and the format.
  Launched launched("audiotestsrc num-buffers=5 samplesperbuffer=100 ! audio/x-raw," + source +
                    " ! echocancel name=aec separation=beamformer ! "
                    "audio/x-raw,channels=1,rate=8000,format=S16LE ! fakesink name=sink");
  launched.play();
  launched.wait_for(GST_MESSAGE_EOS);
  fail_unless_equals_uint64(launched.take_recording().bytes().size(), 500 * sizeof(std::int16_t));

  const gst::ObjectPtr<GstPad> pad(gst_element_get_static_pad(launched.child("aec").get(), "src"));
  const gst::CapsPtr offered(gst_pad_query_caps(pad.get(), nullptr));
  fail_unless(gst_caps_is_empty(offered.get()) == FALSE);
  fail_unless(gst_caps_is_subset(
      offered.get(), gst::CapsPtr(gst_caps_from_string("audio/x-raw,channels=1")).get()));
}
GST_END_TEST

}  // namespace

void add_beamformer_tests(TCase* tests) {
  tcase_add_loop_test(tests, an_array_gives_one_channel_without_its_echo, 0, 4);
  tcase_add_test(tests, the_beamformer_comes_and_goes_with_no_sample_lost_or_moved);
  tcase_add_loop_test(tests, both_sides_negotiate_their_own_channels, 0, 4);
}

}  // namespace echocancel::test
