#pragma once

#include <cmath>
#include <cstring>
#include <span>
#include <vector>

#include "tools/failure.hpp"
#include "tools/io/demuxer.hpp"

namespace echocancel::tool {

inline void copy_chapters(const AVFormatContext& from, AVFormatContext& to) {
  for (const AVChapter* original : std::span(from.chapters, from.nb_chapters)) {
    auto* chapter = static_cast<AVChapter*>(allocated(av_memdup(original, sizeof(AVChapter))));
    chapter->metadata = nullptr;
    av_dict_copy(&chapter->metadata, original->metadata, 0);
    av_dynarray_add(&to.chapters, reinterpret_cast<int*>(&to.nb_chapters), chapter);
  }
}

/// Takes all but one of a file's streams to another container as they are. It throws FileError.
class StreamCopy {
 public:
  /// Adds the streams to `to`, with an empty one in the place of `replaced`.
  StreamCopy(const InputFile& from, int replaced, const OutputFile& file, AVFormatContext& to)
      : from_(from, std::nullopt),
        replaced_(replaced),
        file_(file),
        to_(to),
        shift_s_(-from_.start_s()) {
    for (const AVStream* original : from_.streams()) copies_.push_back({add_stream(*original)});
    av_dict_copy(&to.metadata, from_.context().metadata, 0);
    copy_chapters(from_.context(), to);
  }

  [[nodiscard]] AVStream* replacement() const { return copies_[replaced_].stream; }
  [[nodiscard]] AVCodecID replaced_codec() const {
    return from_.streams()[replaced_]->codecpar->codec_id;
  }

  /// Writes the packets that come before that time of the replaced stream.
  void copy_until(double time_s) {
    while (reached_s_ < time_s && from_.read(*packet_)) {
      const int index = packet_->stream_index;
      if (index >= std::ssize(copies_) || copies_[index].stream == nullptr) continue;
      const AVStream& original = *from_.context().streams[index];
      if (packet_->dts != AV_NOPTS_VALUE) {
        // In a file of joined parts the times start again, and the decoder puts the parts in a row.
        constexpr double kMostInterleavingS = 1;
        const double tick_s = av_q2d(original.time_base);
        const double start_s = packet_->dts * tick_s + shift_s_;
        const Copy& copy = copies_[index];
        const double last_s =
            index == replaced_ ? reached_s_ : copy.last_dts * av_q2d(copy.stream->time_base);
        if (start_s < last_s - kMostInterleavingS) shift_s_ += reached_s_ - start_s;
        if (index == replaced_)
          reached_s_ = (1.0 * packet_->dts + packet_->duration) * tick_s + shift_s_;
      }
      if (index != replaced_) write(original, copies_[index]);
    }
  }

 private:
  struct Copy {
    /// Null for one that is left out.
    AVStream* stream = nullptr;
    /// In the time base of `stream`.
    std::int64_t last_dts = AV_NOPTS_VALUE;
  };

  AVStream* add_stream(const AVStream& original) {
    const AVCodecParameters& about = *original.codecpar;
    // Data such as a time code, and fonts and covers, mean something only in their own container.
    const bool is_extra = about.codec_type == AVMEDIA_TYPE_ATTACHMENT ||
                          (original.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
    if (about.codec_type == AVMEDIA_TYPE_DATA || about.codec_type == AVMEDIA_TYPE_UNKNOWN ||
        (is_extra &&
         (about.codec_type != AVMEDIA_TYPE_ATTACHMENT || !is_one_of(to_.oformat, "matroska")))) {
      return nullptr;
    }
    AVStream* stream = allocated(avformat_new_stream(&to_, nullptr));
    av_dict_copy(&stream->metadata, original.metadata, 0);
    stream->disposition = original.disposition;
    if (original.index == replaced_) return stream;
    if (!is_extra &&
        avformat_query_codec(to_.oformat, about.codec_id, to_.strict_std_compliance) == 0) {
      file_.refuse(
          printed("%s cannot hold the input's %s. Write .mkv, or the microphone alone as .wav",
                  to_.oformat->name, avcodec_get_name(about.codec_id)));
    }
    if (avcodec_parameters_copy(stream->codecpar, &about) < 0) throw std::bad_alloc();
    if (av_codec_get_id(to_.oformat->codec_tag, about.codec_tag) != about.codec_id)
      stream->codecpar->codec_tag = 0;
    stream->time_base = original.time_base;
    stream->avg_frame_rate = original.avg_frame_rate;
    stream->sample_aspect_ratio = original.sample_aspect_ratio;
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
    // Such as which way up the picture is. Later versions keep it among the parameters.
    for (const AVPacketSideData& data : std::span(original.side_data, original.nb_side_data)) {
      std::memcpy(allocated(av_stream_new_side_data(stream, data.type, data.size)), data.data,
                  data.size);
    }
#endif
    return stream;
  }

  void write(const AVStream& original, Copy& copy) {
    av_packet_rescale_ts(packet_.get(), original.time_base, copy.stream->time_base);
    const std::int64_t shift = std::llround(shift_s_ / av_q2d(copy.stream->time_base));
    // Muxers refuse a time that does not rise.
    for (std::int64_t* time : {&packet_->pts, &packet_->dts}) {
      if (*time != AV_NOPTS_VALUE) *time = std::max(av_sat_add64(*time, shift), copy.last_dts + 1);
    }
    copy.last_dts = std::max(copy.last_dts, packet_->dts);
    packet_->stream_index = copy.stream->index;
    const int status = av_interleaved_write_frame(&to_, packet_.get());
    if (status < 0) file_.refuse(error_text(status));
  }

  Demuxer from_;
  int replaced_;
  const OutputFile& file_;
  AVFormatContext& to_;
  std::vector<Copy> copies_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  /// What is added to every timestamp.
  double shift_s_;
  double reached_s_ = 0;
};

}  // namespace echocancel::tool
