#include "tools/io/gst_tracks.hpp"

#include <gst/audio/audio.h>

#include <algorithm>
#include <utility>

#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

/// Leaving a pad unlinked is not enough, since FLV's demuxer takes that for an error.
GstPadProbeReturn drop_buffers(GstPad* /*pad*/, GstPadProbeInfo* /*probe*/, gpointer /*data*/) {
  return GST_PAD_PROBE_DROP;
}

}  // namespace

void GstTracks::connect(GstElement* parser, GstElement* decoder) {
  decoder_pad_ = GST_PAD(decoder->sinkpads->data);
  g_signal_connect(parser, "pad-added", G_CALLBACK(take_pad), this);
  for (GstElement* bin : {parser, decoder}) {
    g_signal_connect(bin, "autoplug-select", G_CALLBACK(select_element), this);
  }
  gst_pad_add_probe(decoder_pad_, GST_PAD_PROBE_TYPE_BUFFER, note_clipping, this, nullptr);
  if (!ogg_serials_.empty()) join_streams(parser);
}

// Leaves out the demuxers of playlists and SDP files, which wait for the network. Returns a
// GstAutoplugSelectResult.
gint GstTracks::select_element(GstElement* /*bin*/, GstPad* /*pad*/, GstCaps* /*caps*/,
                               GstElementFactory* factory, GstTracks* self) {
  constexpr gint kTry = 0;
  constexpr gint kSkip = 2;
  const std::string_view kind = gst_element_factory_get_klass(factory);
  const auto is = [&](const char* word) { return kind.find(word) != std::string_view::npos; };
  if (is("Adaptive") || is("Network")) return kSkip;
  const std::scoped_lock lock(self->mutex_);
  if (is("Demuxer") && !is("Metadata")) self->found_.has_container = true;
  return kTry;
}

// One Ogg stream may follow another, and parsebin ends the pads of each as the next begins.
void GstTracks::join_streams(GstElement* parser) {
  const auto drop_end = [](GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer /*data*/) {
    const bool is_end = GST_PAD_PROBE_INFO_EVENT(probe)->type == GST_EVENT_EOS;
    return is_end ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  };
  end_probe_ = gst_pad_add_probe(decoder_pad_, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drop_end,
                                 nullptr, nullptr);
  g_signal_connect(parser, "drained", G_CALLBACK(end_streams), this);
}

void GstTracks::end_streams(GstElement* /*parser*/, GstTracks* self) {
  if (self->end_probe_ == 0) return;
  gst_pad_remove_probe(self->decoder_pad_, std::exchange(self->end_probe_, 0));
  gst_pad_send_event(self->decoder_pad_, gst_event_new_eos());
}

GstTracks::Found GstTracks::found() {
  const std::scoped_lock lock(mutex_);
  return found_;
}

// parsebin sorts its pads by their stream's id, which for Ogg ends in a random serial number.
std::size_t GstTracks::number_of(GstPad* pad) {
  if (ogg_serials_.empty()) return counted_pads_++;
  const std::string id = owned_text(gst_pad_get_stream_id(pad));
  const guint64 serial = g_ascii_strtoull(id.substr(id.rfind('/') + 1).c_str(), nullptr, 16);
  const std::size_t place = std::ranges::find(ogg_serials_, serial) - ogg_serials_.begin();
  return place < ogg_serials_.size() ? place : counted_pads_++ % ogg_serials_.size();
}

bool GstTracks::is_chosen(GstPad* pad) {
  const gst::CapsPtr caps(gst_pad_has_current_caps(pad) != FALSE
                              ? gst_pad_get_current_caps(pad)
                              : gst_pad_query_caps(pad, nullptr));
  if (gst_caps_get_size(caps.get()) == 0) return false;
  const GstStructure* fields = gst_caps_get_structure(caps.get(), 0);
  const std::string media_type = gst_structure_get_name(fields);
  if (!media_type.starts_with("audio/")) return false;
  std::string name = media_type;
  if (int rate_hz = 0; gst_structure_get_int(fields, "rate", &rate_hz) != FALSE) {
    name += printed(", %d Hz", rate_hz);
  }
  if (int channels = 0; gst_structure_get_int(fields, "channels", &channels) != FALSE) {
    name += ", " + counted(channels, "channel");
  }
  const std::scoped_lock lock(mutex_);
  const std::size_t number = number_of(pad);
  found_.names.resize(std::max(found_.names.size(), number + 1));
  found_.names[number] = name;
  if (number != chosen_) return false;
  found_.media_type = media_type;
  return true;
}

void GstTracks::take_pad(GstElement* /*parser*/, GstPad* pad, GstTracks* self) {
  const auto drop = [](GstPad* unwanted) {
    gst_pad_add_probe(unwanted, GST_PAD_PROBE_TYPE_BUFFER, drop_buffers, nullptr, nullptr);
  };
  if (!self->is_chosen(pad)) {
    drop(pad);
    return;
  }
  if (const gst::ObjectPtr<GstPad> earlier{gst_pad_get_peer(self->decoder_pad_)}) {
    drop(earlier.get());
    gst_pad_unlink(earlier.get(), self->decoder_pad_);
  }
  gst_pad_link(pad, self->decoder_pad_);
}

GstPadProbeReturn GstTracks::note_clipping(GstPad* /*pad*/, GstPadProbeInfo* probe, gpointer self) {
  // Opus, for which demuxers do this, always counts at this rate.
  constexpr double kClippingRateHz = 48000;
  auto& tracks = *static_cast<GstTracks*>(self);
  const auto* meta = gst_buffer_get_audio_clipping_meta(GST_PAD_PROBE_INFO_BUFFER(probe));
  const std::scoped_lock lock(tracks.mutex_);
  if (meta != nullptr) tracks.found_.clipped_s = static_cast<double>(meta->start) / kClippingRateHz;
  return GST_PAD_PROBE_REMOVE;
}

}  // namespace echocancel::tool
