#include "tools/io/gst_libav.hpp"

#include <string_view>

namespace echocancel::tool {
namespace {

constexpr const char* kOwnReader = "echocancel-own-reader";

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
  if (!std::string_view(G_OBJECT_TYPE_NAME(element)).starts_with("avdemux_")) return;
  g_signal_connect(element->sinkpads->data, "linked", G_CALLBACK(wrap_reader), nullptr);
}

}  // namespace

void let_libav_demuxers_end(GstElement* pipeline) {
  g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(note_element), nullptr);
}

}  // namespace echocancel::tool
