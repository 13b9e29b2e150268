#include "tools/io/gst_libav.hpp"

#include <unistd.h>

#include <array>
#include <cstring>
#include <string_view>

#include "common/handles.hpp"

namespace echocancel::tool {
namespace {

constexpr const char* kOwnReader = "echocancel-own-reader";

std::array<char, 4096> last_words;

bool is_libav_demuxer(GstElement* element) {
  return std::string_view(G_OBJECT_TYPE_NAME(element)).starts_with("avdemux_");
}

void refuse_and_exit(int /*signal*/) {
  [[maybe_unused]] const ssize_t written =
      write(STDERR_FILENO, last_words.data(), std::strlen(last_words.data()));
  _exit(1);
}

void expect_crash(GstBin* /*pipeline*/, GstBin* /*parent*/, GstElement* element,
                  gpointer /*data*/) {
  if (is_libav_demuxer(element)) std::signal(SIGSEGV, refuse_and_exit);
}

// A pad probe cannot do this, since none is called for a read that fails.
GstFlowReturn read_or_fail(GstPad* pad, GstObject* parent, guint64 offset, guint bytes,
                           GstBuffer** buffer) {
  const auto read =
      reinterpret_cast<GstPadGetRangeFunction>(g_object_get_data(G_OBJECT(pad), kOwnReader));
  const GstFlowReturn flow = read(pad, parent, offset, bytes, buffer);
  return flow == GST_FLOW_EOS ? GST_FLOW_ERROR : flow;
}

void wrap_reader(GstPad* /*demuxer_pad*/, GstPad* source, gpointer /*data*/) {
  const GstPadGetRangeFunction read = GST_PAD_GETRANGEFUNC(source);
  if (read == nullptr || read == read_or_fail) return;
  g_object_set_data(G_OBJECT(source), kOwnReader, reinterpret_cast<gpointer>(read));
  gst_pad_set_getrange_function(source, read_or_fail);
}

void note_element(GstBin* /*pipeline*/, GstBin* /*parent*/, GstElement* element,
                  gpointer /*data*/) {
  if (!is_libav_demuxer(element)) return;
  g_signal_connect(element->sinkpads->data, "linked", G_CALLBACK(wrap_reader), nullptr);
}

}  // namespace

RefusedHeaderGuard::RefusedHeaderGuard(const InputFile& file, GstElement* pipeline)
    : pipeline_(pipeline),
      watch_(g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(expect_crash), nullptr)) {
  g_snprintf(last_words.data(), last_words.size(),
             "echocancel: %s: its header is damaged, and GStreamer's demuxer crashed on it\n",
             file.name().c_str());
  sigaction(SIGSEGV, nullptr, &earlier_);
}

RefusedHeaderGuard::~RefusedHeaderGuard() {
  g_signal_handler_disconnect(pipeline_, watch_);
  sigaction(SIGSEGV, &earlier_, nullptr);
}

void announce_nut(const InputFile& file, GstElement* parser) {
  if (!file.bytes(0, 16).starts_with("nut/multimedia")) return;
  // The type's name differs between versions.
  const gst::ObjectPtr<GstElementFactory> demuxer(gst_element_factory_find("avdemux_nut"));
  if (!demuxer) return;
  for (const char* name : {"application/x-nut", "application/x-gst-av-nut"}) {
    const gst::CapsPtr type(gst_caps_new_empty_simple(name));
    if (gst_element_factory_can_sink_any_caps(demuxer.get(), type.get()) != FALSE) {
      g_object_set(parser, "sink-caps", type.get(), nullptr);
    }
  }
}

void let_libav_demuxers_end(GstElement* pipeline) {
  g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(note_element), nullptr);
}

}  // namespace echocancel::tool
