#include "tools/io/gst_errors.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

struct Supplier {
  std::string_view media_type;
  const char* debian_package;
};

/// The first row that a media type starts with.
constexpr std::array kSuppliers{
    Supplier{"video/quicktime", "gstreamer1.0-plugins-good"},
    Supplier{"audio/x-m4a", "gstreamer1.0-plugins-good"},
    Supplier{"application/x-3gp", "gstreamer1.0-plugins-good"},
    Supplier{"video/x-matroska", "gstreamer1.0-plugins-good"},
    Supplier{"audio/x-matroska", "gstreamer1.0-plugins-good"},
    Supplier{"video/webm", "gstreamer1.0-plugins-good"},
    Supplier{"audio/webm", "gstreamer1.0-plugins-good"},
    Supplier{"video/x-flv", "gstreamer1.0-plugins-good"},
    Supplier{"audio/x-flac", "gstreamer1.0-plugins-good"},
    Supplier{"audio/x-wavpack", "gstreamer1.0-plugins-good"},
    Supplier{"audio/x-opus", "gstreamer1.0-plugins-base"},
    Supplier{"audio/x-vorbis", "gstreamer1.0-plugins-base"},
    Supplier{"video/x-msvideo", "gstreamer1.0-plugins-good"},
    Supplier{"video/mpegts", "gstreamer1.0-plugins-bad"},
    Supplier{"video/x-ms-asf", "gstreamer1.0-plugins-ugly"},
    Supplier{"audio/mpeg", "gstreamer1.0-libav"},
    Supplier{"audio/x-alac", "gstreamer1.0-libav"},
    Supplier{"audio/x-ac3", "gstreamer1.0-libav"},
    Supplier{"audio/x-eac3", "gstreamer1.0-libav"},
    Supplier{"audio/x-dts", "gstreamer1.0-libav"},
    Supplier{"audio/x-true-hd", "gstreamer1.0-libav"},
    Supplier{"audio/x-wma", "gstreamer1.0-libav"},
    Supplier{"application/x-ape", "gstreamer1.0-libav"},
    Supplier{"audio/x-ttafile", "gstreamer1.0-libav"},
    Supplier{"audio/x-musepack", "gstreamer1.0-libav"},
    Supplier{"audio/x-voc", "gstreamer1.0-libav"},
    Supplier{"audio/AMR", "gstreamer1.0-libav"},
};

}  // namespace

void GstErrors::note_missing_plugin(const GstStructure* message) {
  const GValue* detail = gst_structure_get_value(message, "detail");
  const char* format = gst_structure_get_string(message, "name");
  if (detail == nullptr || format == nullptr || !GST_VALUE_HOLDS_CAPS(detail)) return;
  const std::string_view media_type =
      gst_structure_get_name(gst_caps_get_structure(gst_value_get_caps(detail), 0));
  const auto* supplier = std::ranges::find_if(
      kSuppliers, [&](const Supplier& row) { return media_type.starts_with(row.media_type); });
  if (supplier != kSuppliers.end()) {
    missing_plugin_ =
        printed("GStreamer has no %s: install the package %s", format, supplier->debian_package);
  } else if (media_type.starts_with("audio/")) {
    missing_plugin_ = printed("GStreamer has no %s: convert the file to WAV with ffmpeg", format);
  }
}

std::string GstErrors::likely_cause() const {
  return missing_plugin_.value_or(
      "it holds no audio that GStreamer can read, or its audio is damaged or cut off");
}

std::optional<std::string> GstErrors::take_cause(GstElement* pipeline) {
  while (const gst::MessagePtr message{gst_bus_pop(GST_ELEMENT_BUS(pipeline))}) {
    if (gst_message_has_name(message.get(), "missing-plugin") != FALSE) {
      note_missing_plugin(gst_message_get_structure(message.get()));
    }
    if (message->type != GST_MESSAGE_ERROR) continue;
    if (missing_plugin_) return missing_plugin_;
    GError* raw_error = nullptr;
    gst_message_parse_error(message.get(), &raw_error, nullptr);
    const gst::Handle<GError, g_error_free> error(raw_error);
    if (error->domain == GST_RESOURCE_ERROR) return error->message;
    if (g_error_matches(error.get(), GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND) != FALSE) {
      return "this is not an audio file. If it is raw PCM, give --raw";
    }
    return likely_cause();
  }
  return std::nullopt;
}

}  // namespace echocancel::tool
