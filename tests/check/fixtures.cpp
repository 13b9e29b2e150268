#include "fixtures.hpp"

#include <algorithm>

#include "support/synthetic.hpp"

namespace echocancel::test {

Call noise_call(double duration_s, int rate_hz, int mic_channels) {
  return mix_call({.rate_hz = rate_hz,
                   .far = {white_noise(rate_hz, duration_s, 1)},
                   .mic_channels = mic_channels,
                   .room = {.delay_ms = 10, .reverberation_ms = 60}});
}

SignalView part(const Signal& signal, double start_s, double end_s) {
  return slice(signal, kRateHz, {start_s, end_s});
}

Signal silenced(Signal signal, double start_s, double end_s) {
  std::ranges::fill(slice(signal, kRateHz, {start_s, end_s}), 0.0F);
  return signal;
}

Script whole(SignalView interleaved, Format format) {
  Script script(format);
  script.audio(interleaved).eos();
  return script;
}

Signal cleaned(const Script& mic, const Script& reference) {
  return Rig().run(mic, reference).samples();
}

void assert_cancelled(SignalView mic, SignalView out, int rate_hz) {
  // A misaligned reference gives about 0 dB. How deep the filters go is the library's to test.
  constexpr double kMinErleDb = 12;
  const std::size_t samples = to_samples(0.5, rate_hz);
  fail_unless(out.size() >= samples);
  const double erle = erle_db(mic.last(samples), out.last(samples));
  fail_unless(erle >= kMinErleDb, "only %.1f dB of echo removed", erle);
}

void assert_same_timestamps(const Script& mic, const Recording& out) {
  const std::vector<GstBuffer*> sent = buffers_in(mic.items());
  const std::vector<GstBuffer*> received = buffers_in(out.items);
  fail_unless_equals_uint64(received.size(), sent.size());
  for (std::size_t i = 0; i < sent.size(); ++i) {
    fail_unless_equals_uint64(received[i]->pts, sent[i]->pts);
    fail_unless_equals_uint64(received[i]->duration, sent[i]->duration);
    fail_unless_equals_uint64(gst_buffer_get_size(received[i]), gst_buffer_get_size(sent[i]));
    fail_unless(i == 0 || GST_BUFFER_IS_DISCONT(received[i]) == GST_BUFFER_IS_DISCONT(sent[i]));
  }
}

}  // namespace echocancel::test
