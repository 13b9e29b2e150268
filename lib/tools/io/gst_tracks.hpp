#pragma once

#include <gst/gst.h>

#include <mutex>
#include <string>
#include <vector>

#include "tools/io/ogg.hpp"

namespace echocancel::tool {

/// Lists the audio tracks that a `parsebin` finds, leads one of them to a decoder, and drops all
/// else undecoded.
class GstTracks {
 public:
  struct Found {
    /// A few words on each audio track.
    std::vector<std::string> names{};
    /// A tag around a bare stream does not count.
    bool has_container = false;
    // Of the chosen track.
    std::string media_type{};
    /// How much of the encoder's delay the demuxer has told the decoder to remove.
    double clipped_s = 0;
  };

  /// `chosen` counts from 0.
  GstTracks(const InputFile& file, int chosen)
      : chosen_(chosen), ogg_serials_(ogg_audio_serials(file)) {}

  /// Before the pipeline starts. This has to outlive the pipeline.
  void connect(GstElement* parser, GstElement* decoder);
  [[nodiscard]] Found found();

 private:
  void join_streams(GstElement* parser);
  std::size_t number_of(GstPad* pad);
  bool is_chosen(GstPad* pad);
  static gint select_element(GstElement* bin, GstPad* pad, GstCaps* caps,
                             GstElementFactory* factory, GstTracks* self);
  static void take_pad(GstElement* parser, GstPad* pad, GstTracks* self);
  static void end_streams(GstElement* parser, GstTracks* self);
  static GstPadProbeReturn note_clipping(GstPad* pad, GstPadProbeInfo* probe, gpointer self);

  const std::size_t chosen_;
  const std::vector<std::uint64_t> ogg_serials_;
  GstPad* decoder_pad_ = nullptr;
  gulong end_probe_ = 0;
  std::mutex mutex_;  // Guards the fields below.
  Found found_;
  std::size_t counted_pads_ = 0;
};

}  // namespace echocancel::tool
