// Seeks in real pipelines that read files.
#include <array>
#include <filesystem>
#include <string>

#include "fixtures.hpp"
#include "launched.hpp"
#include "support/audio_file.hpp"
#include "support/folder.hpp"

namespace echocancel::test {
namespace {

constexpr const char* kTwoFiles =
    "filesrc location=mic.wav ! wavparse ! aec.mic "
    "filesrc location=ref.wav ! wavparse name=far ! aec.ref";
constexpr const char* kOneSource =
    "filesrc location=mic.wav ! wavparse ! tee name=both "
    "both. ! queue ! aec.mic both. ! queue ! aec.ref";
constexpr const char* kWithLoudspeaker =
    "filesrc location=mic.wav ! wavparse ! aec.mic "
    "filesrc location=ref.wav ! wavparse ! tee name=played "
    "played. ! queue ! fakesink played. ! queue ! aec.ref";
constexpr const char* kThroughProbe =
    "filesrc location=mic.wav ! wavparse ! aec.mic "
    "filesrc location=ref.wav ! wavparse ! echocancelprobe ! fakesink";
constexpr std::array kWirings{kTwoFiles, kOneSource, kWithLoudspeaker, kThroughProbe};

/// Three seconds of a call, prerolled.
class FilePipeline : public Launched {
 public:
  explicit FilePipeline(const std::string& sources)
      : Launched("echocancel name=aec echo-suppression-level=off ! fakesink name=sink " + sources) {
    std::filesystem::current_path(folder_.file("."));
    write_wav("mic.wav", call_.mic[0], kRateHz);
    write_wav("ref.wav", call_.reference[0], kRateHz);
    preroll();
  }

  [[nodiscard]] const Signal& mic() const { return call_.mic[0]; }

  /// Checks that the output runs from `start_s` to the end, and returns it.
  Signal play_from(int start_s) {
    fail_unless(
        gst_element_seek_simple(get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, start_s * GST_SECOND));
    play();
    wait_for(GST_MESSAGE_EOS);
    const Recording recording = take_recording();
    fail_unless_equals_uint64(buffers_in(recording.items).at(0)->pts, start_s * GST_SECOND);
    Signal out = recording.samples(GST_AUDIO_FORMAT_S16);
    fail_unless_equals_uint64(out.size(), mic().size() - start_s * kRateHz);
    return out;
  }

 private:
  Call call_ = noise_call(3);
  Folder folder_;
};

GST_START_TEST(seeks_move_both_pads_before_and_after_eos) {
  FilePipeline pipeline(kWirings.at(__i__));
  for (const int start_s : {1, 0, 2}) {
    assert_cancelled(pipeline.mic(), pipeline.play_from(start_s));
  }
}
GST_END_TEST

GST_START_TEST(segment_seeks_loop_and_every_lap_is_cancelled) {
  constexpr std::size_t kLaps = 4;
  constexpr std::size_t kLapSamples = 2 * kRateHz;
  FilePipeline pipeline(kWirings.at(__i__));
  for (std::size_t lap = 0; lap < kLaps; ++lap) {
    const bool last = lap + 1 == kLaps;
    const int flags = (lap == 0 ? GST_SEEK_FLAG_FLUSH : 0) | (last ? 0 : GST_SEEK_FLAG_SEGMENT);
    fail_unless(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME,
                                 static_cast<GstSeekFlags>(flags), GST_SEEK_TYPE_SET, 0,
                                 GST_SEEK_TYPE_SET, kLapSamples * GST_SECOND / kRateHz));
    pipeline.play();
    pipeline.wait_for(last ? GST_MESSAGE_EOS : GST_MESSAGE_SEGMENT_DONE);
  }
  const Signal out = pipeline.take_recording().samples(GST_AUDIO_FORMAT_S16);
  fail_unless_equals_uint64(out.size(), kLaps * kLapSamples);
  const SignalView start = part(pipeline.mic(), 0, 0.6);
  for (std::size_t lap = 1; lap < kLaps; ++lap) {
    assert_cancelled(start, SignalView(out).subspan(lap * kLapSamples, start.size()));
  }
}
GST_END_TEST

GST_START_TEST(a_reference_that_cannot_seek_ends) {
  FilePipeline pipeline(kTwoFiles);
  const gst::ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.child("far").get(), "src"));
  const auto refuse = [](GstPad* /*pad*/, GstObject* /*parent*/, GstEvent* event) -> gboolean {
    gst_event_unref(event);
    return FALSE;
  };
  gst_pad_set_event_function(pad.get(), refuse);
  const Signal out = pipeline.play_from(1);
  fail_unless(same_bits(part(out, 1, 2), part(read_pcm16("mic.wav"), 2, 3)));
}
GST_END_TEST

GST_START_TEST(duration_and_seekability_are_the_microphones) {
  const FilePipeline pipeline(kTwoFiles);
  gint64 duration_ns = 0;
  fail_unless(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration_ns));
  fail_unless_equals_int64(duration_ns, 3 * GST_SECOND);
  const gst::Handle<GstQuery, gst_query_unref> query(gst_query_new_seeking(GST_FORMAT_TIME));
  fail_unless(gst_element_query(pipeline.get(), query.get()));
  gboolean seekable = FALSE;
  gst_query_parse_seeking(query.get(), nullptr, &seekable, nullptr, nullptr);
  fail_unless(seekable);
}
GST_END_TEST

}  // namespace

void add_seek_tests(TCase* tests) {
  tcase_add_loop_test(tests, seeks_move_both_pads_before_and_after_eos, 0, kWirings.size());
  tcase_add_loop_test(tests, segment_seeks_loop_and_every_lap_is_cancelled, 0, 2);
  tcase_add_test(tests, a_reference_that_cannot_seek_ends);
  tcase_add_test(tests, duration_and_seekability_are_the_microphones);
}

}  // namespace echocancel::test
