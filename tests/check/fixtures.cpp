#include "fixtures.hpp"

#include <algorithm>
#include <cmath>

#include "support/synthetic.hpp"

namespace echocancel::test {

Call noise_call(double duration_s, int rate_hz, int mic_channels) {
  return mix_call({.rate_hz = rate_hz,
                   .far = {white_noise(rate_hz, duration_s, 1)},
                   .mic_channels = mic_channels,
                   .room = {.delay_ms = 10, .reverberation_ms = 60}});
}

Call delayed_call(double duration_s, int delay_ms) {
  return mix_call({.far = {white_noise(kRateHz, duration_s, 1)},
                   .room = {.delay_ms = static_cast<double>(delay_ms), .reverberation_ms = 60}});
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

Stats parse_stats(const GstStructure* fields) {
  fail_unless(gst_structure_has_name(fields, "echocancel-stats"));
  const auto flag = [fields](const char* name) {
    gboolean value = FALSE;
    fail_unless(gst_structure_get_boolean(fields, name, &value));
    return value != FALSE;
  };
  const auto number = [fields](const char* name) {
    double value = 0;
    fail_unless(gst_structure_get_double(fields, name, &value));
    return value;
  };
  return {.reference_present = flag("reference-present"),
          .delay_locked = flag("delay-locked"),
          .delay_ms = number("delay-ms"),
          .drift_ppm = number("drift-ppm"),
          .linear_erle_db = number("linear-erle-db"),
          .total_erle_db = number("total-erle-db")};
}

Stats stats_of(const Rig& rig) {
  GstStructure* fields = nullptr;
  g_object_get(rig.element(), "stats", &fields, nullptr);
  return parse_stats(gst::Handle<GstStructure, gst_structure_free>(fields).get());
}

std::string text_in_stats(GstElement* element, const char* field) {
  GstStructure* fields = nullptr;
  g_object_get(element, "stats", &fields, nullptr);
  return gst_structure_get_string(gst::Handle<GstStructure, gst_structure_free>(fields).get(),
                                  field);
}

std::string reference_source_of(const Rig& rig) {
  return text_in_stats(rig.element(), "reference-source");
}

void assert_locked_at(const Rig& rig, int delay_ms) {
  const Stats stats = stats_of(rig);
  fail_unless(stats.delay_locked);
  fail_unless(std::abs(stats.delay_ms - delay_ms) < 10, "locked at %.1f ms", stats.delay_ms);
}

}  // namespace echocancel::test
