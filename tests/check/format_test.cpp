// Caps, changes of caps, and hostile sample values.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "fixtures.hpp"
#include "support/resample.hpp"
#include "support/synthetic.hpp"

namespace echocancel::test {
namespace {

constexpr std::array kFormats{
    Format{GST_AUDIO_FORMAT_S16, 8000, 1},  Format{GST_AUDIO_FORMAT_S24, 44100, 2},
    Format{GST_AUDIO_FORMAT_S32, 96000, 1}, Format{GST_AUDIO_FORMAT_F32, 16000, 8},
    Format{GST_AUDIO_FORMAT_F64, 22050, 3},
};

Signal on_every_channel(SignalView signal, int channels) {
  return interleave(Channels(channels, Signal(signal.begin(), signal.end())));
}

GST_START_TEST(silent_or_absent_reference_changes_no_bit) {
  const Format format = kFormats.at(__i__);
  const Signal near = on_every_channel(white_noise(format.rate_hz, 0.203, 1), format.channels);
  const Bytes expected = encode(near, format.sample_format);
  const Script mic = whole(near, format);

  const Recording out = Rig().run(mic, whole(Signal(kRateHz), kFormats.at(1)));
  fail_unless(out.bytes() == expected);
  assert_same_timestamps(mic, out);
  GstCaps* caps = nullptr;
  gst_event_parse_caps(events_in(out.items, GST_EVENT_CAPS).at(0), &caps);
  fail_unless(gst_caps_is_equal(caps, format.caps().get()));

  fail_unless(Rig().run(mic, Script().eos()).bytes() == expected);

  Rig alone({.with_reference = false});
  Rig::play(alone.mic(), mic);
  fail_unless(alone.wait_for_eos().bytes() == expected);
}
GST_END_TEST

GST_START_TEST(pads_differ_in_every_way) {
  const Format mic = kFormats.at(__i__);
  const Format reference = kFormats.at((__i__ + 1) % kFormats.size());
  // In the band that every rate has.
  const Signal far = resample(white_noise(6000, 1.5, 1), 6000, mic.rate_hz);
  const Signal echo = scaled(delayed(far, 100), 0.5);
  Rig rig;
  g_object_set(rig.element(), "tail-length", 40, nullptr);
  const Signal played = resample(far, mic.rate_hz, reference.rate_hz);
  const Recording out = rig.run(whole(on_every_channel(echo, mic.channels), mic),
                                whole(on_every_channel(played, reference.channels), reference));
  for (const Signal& channel : deinterleave(out.samples(mic.sample_format), mic.channels)) {
    fail_unless_equals_uint64(channel.size(), echo.size());
    assert_cancelled(echo, channel, mic.rate_hz);
  }
}
GST_END_TEST

GST_START_TEST(sixteen_bits_give_what_floats_give_rounded_and_clipped) {
  constexpr Format kFormat{GST_AUDIO_FORMAT_S16};
  constexpr float kStep = 1.0F / 32768;
  Signal loud = white_noise(kRateHz, 0.3, 1);
  for (float& sample : loud) sample = std::copysign(0.99F, sample);
  const Signal near = decode(encode(loud, kFormat.sample_format), kFormat.sample_format);
  const auto filtered = [&](Format format) {
    Rig rig;
    g_object_set(rig.element(), "high-pass-filter", TRUE, nullptr);
    return rig.run(whole(near, format), Script().eos()).samples(format.sample_format);
  };
  const Signal floats = filtered({});
  const Signal shorts = filtered(kFormat);
  fail_unless(std::ranges::min(floats) < -1 && std::ranges::max(floats) > 1);
  for (std::size_t n = 0; n < near.size(); ++n) {
    fail_unless(std::abs(shorts[n] - std::clamp(floats[n], -1.0F, 1 - kStep)) <= kStep / 2);
  }
}
GST_END_TEST

GST_START_TEST(microphone_caps_change_loses_nothing) {
  Script mic;
  Bytes expected;
  for (const Format& format : kFormats) {
    const Signal near = on_every_channel(white_noise(format.rate_hz, 0.053, 1), format.channels);
    mic.caps(format).audio(near);
    const Bytes bytes = encode(near, format.sample_format);
    expected.insert(expected.end(), bytes.begin(), bytes.end());
  }
  const Recording out = Rig().run(mic.eos(), whole(Signal(kRateHz)));
  fail_unless(out.bytes() == expected);
  assert_same_timestamps(mic, out);
  fail_unless_equals_uint64(events_in(out.items, GST_EVENT_CAPS).size(), kFormats.size() + 1);
}
GST_END_TEST

GST_START_TEST(cancelling_resumes_at_a_new_microphone_rate) {
  const Call call = noise_call(3);
  const Signal rest = resample(part(call.mic[0], 1, 3), kRateHz, 32000);
  const Signal out =
      cleaned(Script().audio(part(call.mic[0], 0, 1)).caps({.rate_hz = 32000}).audio(rest).eos(),
              whole(call.reference[0]));
  fail_unless_equals_uint64(out.size(), kRateHz + rest.size());
  assert_cancelled(rest, out, 32000);
}
GST_END_TEST

GST_START_TEST(reference_caps_change_keeps_the_microphone_whole) {
  const Format format{GST_AUDIO_FORMAT_S16, 48000, __i__};
  const Signal far = resample(white_noise(12000, 3, 1), 12000, kRateHz);
  const Signal echo = delayed(far, 100);
  const Signal rest =
      on_every_channel(resample(part(far, 1, 3), kRateHz, format.rate_hz), format.channels);
  Script reference;
  reference.audio(part(far, 0, 1)).caps(format).audio(rest).eos();
  const Script mic = whole(echo);
  const Recording out = Rig().run(mic, reference);
  assert_same_timestamps(mic, out);
  assert_cancelled(echo, out.samples());
  fail_unless(same_bits(out.samples(),
                        cleaned(Script().buffer_sizes({4567, 33}).audio(echo).eos(), reference)));
}
GST_END_TEST

/// One buffer with room between its planes, which are in reverse order.
Script in_planes(const Channels& channels, Format format) {
  constexpr std::size_t kPaddingBytes = 24;
  Bytes bytes;
  std::vector<gsize> offsets(channels.size());
  for (std::size_t channel = channels.size(); channel-- > 0;) {
    bytes.resize(offsets[channel] = bytes.size() + kPaddingBytes);
    std::ranges::copy(encode(channels[channel], format.sample_format), std::back_inserter(bytes));
  }
  format.planar = true;
  Script script(format);
  script.buffer(bytes).eos();
  GstAudioInfo info;
  gst_audio_info_from_caps(&info, format.caps().get());
  gst_buffer_add_audio_meta(buffers_in(script.items())[0], &info, channels[0].size(),
                            offsets.data());
  return script;
}

// When live the buffer is split, and the reference comes first so that none of it is missed.
GST_START_TEST(planes_give_what_interleaved_audio_gives) {
  constexpr Format kFormat{GST_AUDIO_FORMAT_S16, kRateHz, 2};
  const Call call = noise_call(0.5, kRateHz, 2);
  const Channels far{call.reference[0], white_noise(kRateHz, 0.5, 9)};
  const auto run = [&](const Script& mic, const Script& reference) {
    Rig rig({.live = __i__ == 1});
    Rig::play(rig.reference(), reference);
    Rig::play(rig.mic(), mic);
    return rig.wait_for_eos();
  };
  const Channels expected =
      deinterleave(run(whole(interleave(call.mic), kFormat), whole(interleave(far), kFormat))
                       .samples(kFormat.sample_format),
                   2);
  const Recording out = run(in_planes(call.mic, kFormat), in_planes(far, kFormat));
  Channels planes(2);
  for (GstBuffer* buffer : buffers_in(out.items)) {
    const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
    for (int channel = 0; channel < 2; ++channel) {
      Bytes bytes(meta->samples * sizeof(std::int16_t));
      gst_buffer_extract(buffer, meta->offsets[channel], bytes.data(), bytes.size());
      std::ranges::copy(decode(bytes, kFormat.sample_format), std::back_inserter(planes[channel]));
    }
  }
  fail_unless(planes == expected);
}
GST_END_TEST

GST_START_TEST(planes_beyond_their_buffer_are_an_error) {
  Rig rig({.with_reference = false});
  const Script mic = in_planes({Signal(100), Signal(100)}, {.channels = 2});
  gst_buffer_set_size(buffers_in(mic.items())[0], 800);
  Rig::play(rig.mic(), mic);
  rig.wait_for_eos();
  fail_unless(rig.error_text().find("smaller than its audio meta") != std::string::npos);
}
GST_END_TEST

GST_START_TEST(unsupported_caps_fail_at_negotiation) {
  for (const Format& format :
       {Format{.sample_format = GST_AUDIO_FORMAT_U8}, Format{.rate_hz = 7999},
        Format{.rate_hz = 192000}, Format{.channels = 9}}) {
    const Rig rig;
    for (GstPad* pad : {rig.mic(), rig.reference()}) {
      fail_unless_equals_int(Rig::play(pad, whole(Signal(90), format)), GST_FLOW_NOT_NEGOTIATED);
    }
  }
}
GST_END_TEST

GST_START_TEST(a_partial_sample_is_an_error) {
  Rig rig({.with_reference = false});
  Rig::play(rig.mic(), Script().buffer(Bytes(7)));
  rig.wait_for_eos();
  fail_unless(rig.error_text().find("7 bytes") != std::string::npos);
}
GST_END_TEST

void spoil(Signal& signal, int rate_hz) {
  using Limits = std::numeric_limits<float>;
  double start_s = 0.5;
  for (const float value : {Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity(),
                            Limits::denorm_min(), Limits::max(), 0.9F, 0.0F}) {
    std::ranges::fill(slice(signal, rate_hz, {start_s, start_s + 0.05}), value);
    start_s += 0.05;
  }
  for (float& value : slice(signal, rate_hz, {start_s, start_s + 0.05})) {
    value = std::copysign(1.0F, value);
  }
}

GST_START_TEST(bad_samples_pass_and_cancelling_resumes) {
  const bool on_mic = __i__ == 0;
  const Format format{.rate_hz = __i__ == 2 ? 48000 : kRateHz};
  const Signal far = resample(white_noise(12000, 5, 1), 12000, kRateHz);
  Signal mic = delayed(far, 100);
  Signal reference = resample(far, kRateHz, format.rate_hz);
  spoil(on_mic ? mic : reference, format.rate_hz);
  const Signal out = cleaned(whole(mic), whole(reference, format));
  fail_unless(all_finite(out));
  assert_cancelled(mic, out);
}
GST_END_TEST

}  // namespace

void add_format_tests(TCase* tests) {
  tcase_add_loop_test(tests, silent_or_absent_reference_changes_no_bit, 0, kFormats.size());
  tcase_add_loop_test(tests, pads_differ_in_every_way, 0, kFormats.size());
  tcase_add_test(tests, sixteen_bits_give_what_floats_give_rounded_and_clipped);
  tcase_add_test(tests, microphone_caps_change_loses_nothing);
  tcase_add_test(tests, cancelling_resumes_at_a_new_microphone_rate);
  tcase_add_loop_test(tests, reference_caps_change_keeps_the_microphone_whole, 1, 3);
  tcase_add_loop_test(tests, planes_give_what_interleaved_audio_gives, 0, 2);
  tcase_add_test(tests, planes_beyond_their_buffer_are_an_error);
  tcase_add_test(tests, unsupported_caps_fail_at_negotiation);
  tcase_add_test(tests, a_partial_sample_is_an_error);
  tcase_add_loop_test(tests, bad_samples_pass_and_cancelling_resumes, 0, 3);
}

}  // namespace echocancel::test
