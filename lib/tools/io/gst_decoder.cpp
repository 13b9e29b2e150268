// Containers with tracks and timestamps, and every codec that GStreamer has a plugin for.
#include <gst/app/gstappsink.h>
#include <gst/audio/audio.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "common/running_time.hpp"
#include "session/sample_clock.hpp"
#include "tools/failure.hpp"
#include "tools/io/decoder.hpp"
#include "tools/io/gst_errors.hpp"
#include "tools/io/gst_libav.hpp"
#include "tools/io/gst_tasks.hpp"
#include "tools/io/gst_tracks.hpp"
#include "tools/io/matroska.hpp"
#include "tools/io/truncation.hpp"
#include "tools/progress.hpp"

namespace echocancel::tool {
namespace {

/// A longer one is a broken timestamp, and would fill the disk with silence.
constexpr int kLongestGapS = 3600;

using SamplePtr = std::unique_ptr<GstSample, gst::MiniObjectReleaser>;

void stop_and_free(GstElement* pipeline) {
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
}

/// TTA and APE, whose header gives the exact length.
bool states_its_samples(const InputFile& file, std::string_view media_type) {
  return media_type == "audio/x-ffmpeg-parsed-ape" ||
         (media_type == "audio/x-tta" && (file.bytes(0, 3) == "TTA" || file.bytes(0, 3) == "ID3"));
}

/// A stream with no container states no delay. But its transform overlaps each block with the one
/// before, so the first block holds nothing of the recording.
std::int64_t first_block_samples(std::string_view media_type, std::int64_t frame_samples) {
  constexpr int kAc3BlockSamples = 256;
  if (media_type == "audio/x-ac3" || media_type == "audio/x-eac3") return kAc3BlockSamples;
  // Only AAC, since libmpg123 reads the other kinds.
  return media_type == "audio/mpeg" ? frame_samples : 0;
}

bool is_lossless(std::string_view media_type) {
  constexpr std::array kLossless{
      "audio/x-raw",     "audio/x-flac", "audio/x-alac", "audio/x-wavpack",
      "audio/x-true-hd", "audio/x-mlp",  "audio/x-tta",  "audio/x-ffmpeg-parsed-ape"};
  return std::ranges::count(kLossless, media_type) > 0;
}

std::int64_t samples_in(GstBuffer* buffer, const GstAudioInfo& info) {
  return static_cast<std::int64_t>(gst_buffer_get_size(buffer)) / info.bpf;
}

/// audioconvert is left out, since it wants to know where each channel belongs.
void append_as_floats(GstBuffer* buffer, const GstAudioInfo& info, std::vector<float>& values) {
  GstAudioBuffer mapped;
  if (gst_audio_buffer_map(&mapped, &info, buffer, GST_MAP_READ) == FALSE) {
    throw std::runtime_error("a decoded buffer could not be read");
  }
  const gst::Handle<GstAudioBuffer, gst_audio_buffer_unmap> unmap(&mapped);
  const std::size_t planes = mapped.n_planes;
  const std::size_t plane_values = mapped.n_samples * info.channels / planes;
  const std::size_t first = values.size();
  values.resize(first + plane_values * planes);
  const auto unpack = [&](auto unpacked, double scale) {
    for (std::size_t plane = 0; plane < planes; ++plane) {
      info.finfo->unpack_func(info.finfo, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE, unpacked.data(),
                              mapped.planes[plane], static_cast<gint>(plane_values));
      for (std::size_t i = 0; i < plane_values; ++i) {
        values[first + i * planes + plane] = static_cast<float>(scale * unpacked[i]);
      }
    }
  };
  if (info.finfo->unpack_format == GST_AUDIO_FORMAT_F64) {
    unpack(std::vector<double>(plane_values), 1);
  } else {
    unpack(std::vector<std::int32_t>(plane_values), 0x1p-31);
  }
}

// No `queue` is used. Once its consumer has ended, it drops a serialized query without marking it
// as answered, and the thread that sent the query waits for ever.
class GstDecoder final : public Decoder {
 public:
  GstDecoder(const InputFile& file, int track)
      : file_(file),
        track_(track),
        is_mp4_(file.bytes(4, 4) == "ftyp"),
        tracks_(file, track),
        pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))) {
    GstElement* source = add("filesrc");
    GstElement* parser = add("parsebin");
    GstElement* decoder = add("decodebin");
    sink_ = add("appsink");
    g_object_set(source, "location", file.path().c_str(), nullptr);
    g_object_set(sink_, "sync", FALSE, "max-buffers", 16, nullptr);
    gst_element_link(source, parser);
    tracks_.connect(parser, decoder);
    g_signal_connect(decoder, "pad-added", G_CALLBACK(take_decoded), sink_);
    announce_nut(file, parser);
    let_libav_demuxers_end(pipeline_.get());
    const RefusedHeaderGuard until_first_sample(file, pipeline_.get());
    tasks_.watch(pipeline_.get());
    gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);

    sample_ = pull();
    if (!sample_) throw FileError(file.name(), "the file is empty: it holds no samples");
    const GstAudioInfo info = info_of(sample_.get());
    gint64 duration_ns = 0;
    gst_element_query_duration(pipeline_.get(), GST_FORMAT_TIME, &duration_ns);
    const GstTracks::Found found = tracks_.found();
    format_ = {.rate_hz = info.rate,
               .channels = info.channels,
               .depth = !is_lossless(found.media_type)
                            ? 16
                            : (GST_AUDIO_INFO_IS_FLOAT(&info) ? 0 : info.finfo->depth),
               .duration_s = static_cast<double>(std::max<gint64>(duration_ns, 0)) / GST_SECOND,
               .tracks = found.names};
    const double delay_s = matroska_codec_delay_s(file, track) - found.clipped_s;
    unwanted_values_ = std::llround(std::max(delay_s, 0.0) * info.rate) * info.channels;
    if (!found.has_container) {
      const std::int64_t frame_samples = samples_in(gst_sample_get_buffer(sample_.get()), info);
      unwanted_values_ = first_block_samples(found.media_type, frame_samples) * info.channels;
    }
    if (states_its_samples(file, found.media_type)) {
      // FFmpeg rounds the length to a microsecond.
      promised_samples_ = std::llround(format_.duration_s * info.rate) - 1;
    }
  }

  bool decode(std::vector<float>& values) override {
    values.clear();
    if (!sample_ && !(sample_ = pull())) {
      require_samples(file_, decoded_samples_, promised_samples_, format_.rate_hz);
      values.resize(std::exchange(missing_samples_, 0) * format_.channels);
      return !values.empty();
    }
    const GstAudioInfo info = info_of(sample_.get());
    if (info.rate != format_.rate_hz || info.channels != format_.channels) {
      throw FileError(file_.name(), "its rate or its channels change midway");
    }
    GstBuffer* buffer = gst_sample_get_buffer(sample_.get());
    if (!gap_samples_) gap_samples_ = gap_before(buffer, info);
    if (const auto silent = std::min<std::int64_t>(*gap_samples_, kSamplesPerDecode); silent > 0) {
      values.resize(silent * info.channels);
      *gap_samples_ -= silent;
    } else {
      append_as_floats(buffer, info, values);
      decoded_samples_ += samples_in(buffer, info);
      missing_samples_ = missing_after(buffer, info);
      sample_.reset();
      gap_samples_.reset();
    }
    drop_front(values, unwanted_values_);
    return true;
  }

 private:
  GstElement* add(const char* factory) {
    GstElement* element = gst_element_factory_make(factory, nullptr);
    if (element == nullptr) {
      throw FileError(file_.name(), printed("reading it takes GStreamer's %s: install "
                                            "gstreamer1.0-plugins-base",
                                            factory));
    }
    gst_bin_add(GST_BIN(pipeline_.get()), element);
    return element;
  }

  static void take_decoded(GstElement* /*decoder*/, GstPad* pad, GstElement* sink) {
    gst_pad_link(pad, GST_PAD(sink->sinkpads->data));
  }

  GstAudioInfo info_of(GstSample* sample) const {
    // Positions are of no use here, and GStreamer refuses many channels that have none.
    const gst::CapsPtr caps(gst_caps_copy(gst_sample_get_caps(sample)));
    gst_caps_set_simple(caps.get(), "channel-mask", GST_TYPE_BITMASK, guint64{0}, nullptr);
    GstAudioInfo info;
    if (gst_audio_info_from_caps(&info, caps.get()) == FALSE || info.bpf == 0) {
      throw FileError(file_.name(), "its audio cannot be decoded");
    }
    check_shape(file_, info.rate, info.channels);
    return info;
  }

  /// The silence that keeps the buffer at its time. Audio that overlaps is kept whole.
  std::int64_t gap_before(GstBuffer* buffer, const GstAudioInfo& info) {
    clock_.place(gst::stamp_of(buffer, *gst_sample_get_segment(sample_.get())),
                 samples_in(buffer, info), info.rate, gst::Pace::kFile);
    if (clock_.last_jump_samples() > std::int64_t{kLongestGapS} * info.rate) {
      throw FileError(file_.name(), "its timestamps jump by more than an hour");
    }
    return clock_.last_jump_samples();
  }

  /// GStreamer 1.22 loses the last, incomplete frame in an MP4 file. Silence keeps the length.
  std::int64_t missing_after(GstBuffer* buffer, const GstAudioInfo& info) const {
    const GstClockTime stop_ns = gst_sample_get_segment(sample_.get())->stop;
    if (!GST_CLOCK_TIME_IS_VALID(stop_ns) || buffer->pts > stop_ns) return 0;
    const guint64 samples = gst_buffer_get_size(buffer) / info.bpf;
    const guint64 left = GST_CLOCK_TIME_TO_FRAMES(stop_ns - buffer->pts, info.rate);
    const bool is_part_of_a_frame = left > samples && left < 2 * samples;
    return is_mp4_ && is_part_of_a_frame ? static_cast<std::int64_t>(left - samples) : 0;
  }

  /// Null at the end. The wait is short only so that Ctrl-C and failures are noticed.
  SamplePtr pull() {
    GstAppSink* sink = GST_APP_SINK(sink_);
    for (bool idle = false;; idle = tasks_.all_idle()) {
      stop_if_interrupted();
      SamplePtr sample(gst_app_sink_try_pull_sample(sink, idle ? 0 : 50 * GST_MSECOND));
      const bool ended = !sample && gst_app_sink_is_eos(sink) != FALSE;
      if (const auto cause = errors_.take_cause(pipeline_.get())) refuse(*cause);
      if (sample || ended) return sample;
      if (idle) refuse(errors_.likely_cause());
    }
  }

  [[noreturn]] void refuse(const std::string& cause) {
    const std::ptrdiff_t count = std::ssize(tracks_.found().names);
    if (count == 0 || track_ < count) throw FileError(file_.name(), cause);
    throw FileError(file_.name(), "it has " + counted(count, "audio track") +
                                      ", so there is no track " + std::to_string(track_ + 1));
  }

  const InputFile& file_;
  const int track_;
  const bool is_mp4_;
  GstTracks tracks_;
  GstTasks tasks_;
  GstErrors errors_;
  session::SampleClock clock_;
  SamplePtr sample_;
  /// What is still to come before `sample_`, once that is known.
  std::optional<std::int64_t> gap_samples_;
  /// What is left of the encoder's delay.
  std::int64_t unwanted_values_ = 0;
  std::int64_t missing_samples_ = 0;
  std::int64_t promised_samples_ = 0;
  std::int64_t decoded_samples_ = 0;
  GstElement* sink_ = nullptr;
  gst::Handle<GstElement, stop_and_free> pipeline_;  // Last, so that its threads end first.
};

}  // namespace

std::unique_ptr<Decoder> open_with_gstreamer(const InputFile& file, int track) {
  return std::make_unique<GstDecoder>(file, track);
}

}  // namespace echocancel::tool
