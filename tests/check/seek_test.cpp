// Seeks in real pipelines that read files.
#include <filesystem>
#include <string>

#include "fixtures.hpp"
#include "support/audio_file.hpp"

namespace echocancel::test {
namespace {

constexpr const char* kTwoFiles =
    "filesrc location=mic.wav ! wavparse ! aec.mic "
    "filesrc location=ref.wav ! wavparse name=far ! aec.ref";
constexpr const char* kOneSource =
    "filesrc location=mic.wav ! wavparse ! tee name=both "
    "both. ! queue ! aec.mic both. ! queue ! aec.ref";

/// Three seconds of a call, prerolled.
class FilePipeline {
 public:
  explicit FilePipeline(const std::string& sources)
      : folder_(gst::Handle<gchar, g_free>(g_dir_make_tmp("echocancel-XXXXXX", nullptr)).get()) {
    std::filesystem::current_path(folder_);
    write_wav("mic.wav", call_.mic[0], kRateHz);
    write_wav("ref.wav", call_.reference[0], kRateHz);
    const std::string description =
        "echocancel name=aec echo-suppression-level=off ! fakesink name=sink "
        "signal-handoffs=true " +
        sources;
    pipeline_.reset(
        GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), nullptr))));
    g_signal_connect(child("sink").get(), "handoff", G_CALLBACK(record), &recording_);
    gst_element_set_state(get(), GST_STATE_PAUSED);
    fail_unless_equals_int(gst_element_get_state(get(), nullptr, nullptr, GST_CLOCK_TIME_NONE),
                           GST_STATE_CHANGE_SUCCESS);
  }
  FilePipeline(const FilePipeline&) = delete;
  FilePipeline& operator=(const FilePipeline&) = delete;
  ~FilePipeline() {
    gst_element_set_state(get(), GST_STATE_NULL);
    std::error_code ignored;
    std::filesystem::current_path(folder_.parent_path(), ignored);
    std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] const Signal& mic() const { return call_.mic[0]; }
  [[nodiscard]] gst::ObjectPtr<GstElement> child(const char* name) const {
    return gst::ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(get()), name));
  }

  /// Checks that the output runs from `start_s` to the end, and returns it.
  Signal play_from(int start_s) {
    recording_.items.clear();
    fail_unless(
        gst_element_seek_simple(get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, start_s * GST_SECOND));
    gst_element_set_state(get(), GST_STATE_PLAYING);
    const gst::Handle<GstMessage, gst_message_unref> message(gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(get()), GST_CLOCK_TIME_NONE,
        static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
    fail_unless_equals_int(message->type, GST_MESSAGE_EOS);
    fail_unless_equals_uint64(buffers_in(recording_.items).at(0)->pts, start_s * GST_SECOND);
    Signal out = recording_.samples(GST_AUDIO_FORMAT_S16);
    fail_unless_equals_uint64(out.size(), mic().size() - start_s * kRateHz);
    return out;
  }

 private:
  static void record(GstElement* /*sink*/, GstBuffer* buffer, GstPad* /*pad*/,
                     Recording* recording) {
    recording->items.emplace_back(gst::BufferPtr(gst_buffer_ref(buffer)));
  }

  Call call_ = noise_call(3);
  std::filesystem::path folder_;
  Recording recording_;
  gst::ObjectPtr<GstElement> pipeline_;
};

GST_START_TEST(seeks_move_both_pads_before_and_after_eos) {
  FilePipeline pipeline(__i__ == 0 ? kTwoFiles : kOneSource);
  for (const int start_s : {1, 0, 2}) {
    assert_cancelled(pipeline.mic(), pipeline.play_from(start_s));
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
  tcase_add_loop_test(tests, seeks_move_both_pads_before_and_after_eos, 0, 2);
  tcase_add_test(tests, a_reference_that_cannot_seek_ends);
  tcase_add_test(tests, duration_and_seekability_are_the_microphones);
}

}  // namespace echocancel::test
