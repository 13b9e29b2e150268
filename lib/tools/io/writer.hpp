#pragma once

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "tools/failure.hpp"
#include "tools/io/encoder.hpp"
#include "tools/io/reader.hpp"
#include "tools/io/stream_copy.hpp"

namespace echocancel::tool {

/// For codecs that take any.
inline constexpr int kFrameSamples = 2048;
inline constexpr double kMostPlainWavBytes = 1e9;

inline BytesOwner bytes_into(const OutputFile& file) {
  const auto write = [](void* to, auto* bytes, int count) {
    const std::string_view text(reinterpret_cast<const char*>(bytes), count);
    return write_all(static_cast<OutputFile*>(to)->descriptor(), text) ? count : AVERROR(errno);
  };
  // FFmpeg learns the size from a move to the end, once AVSEEK_SIZE has failed.
  const auto move = [](void* in, std::int64_t offset, int whence) -> std::int64_t {
    return static_cast<OutputFile*>(in)->seek(offset, whence);
  };
  return bytes_through(const_cast<OutputFile*>(&file), nullptr, write, move);
}

/// Encodes interleaved floats as the file's name asks, in the microphone's rate, depth and scale. A
/// container gets the other streams of the microphone's file too. It throws FileError.
class Writer {
 public:
  /// `format` and `raw` are those of `original`, but with the cleaned audio's channels. That comes
  /// as `reading` says.
  Writer(const OutputFile& file, const InputFile& original, const std::optional<RawFormat>& raw,
         const FileFormat& format, const Reading& reading)
      : file_(file), bytes_(bytes_into(file)) {
    const AVOutputFormat* muxer = choose_muxer(file, raw);
    AVFormatContext* made = nullptr;
    check(avformat_alloc_output_context2(&made, muxer, nullptr, nullptr));
    context_.reset(made);
    forbid_opening(*made);
    made->pb = bytes_.get();
    // Equal inputs then give equal files.
    made->flags |= AVFMT_FLAG_BITEXACT;
    // Before FFmpeg 6, FLAC in MP4 takes this.
    made->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    if (format.has_other_streams && takes_other_streams(file, *muxer)) {
      others_.emplace(original, format.stream, file, *made);
    }
    stream_ = others_ ? others_->replacement() : allocated(avformat_new_stream(made, nullptr));
    codec_ =
        open_encoder(file, *muxer, format, others_ ? others_->replaced_codec() : AV_CODEC_ID_NONE);
    check(avcodec_parameters_from_context(stream_->codecpar, codec_.get()));
    stream_->time_base = codec_->time_base;
    // That leaves room in the header, which simple readers do not expect.
    const double most_bytes = sizeof(float) * format.duration_s * format.rate_hz * format.channels;
    if (is_one_of(muxer, "wav") && (most_bytes == 0 || most_bytes > kMostPlainWavBytes)) {
      av_opt_set(made->priv_data, "rf64", "auto", 0);
    }
    check(avformat_write_header(made, nullptr));

    converter_.emplace(format.channels, 1.0 * codec_->sample_rate / reading.rate_hz,
                       AV_SAMPLE_FMT_FLT, codec_->sample_fmt);
    frame_samples_ = codec_->frame_size > 0 ? codec_->frame_size : kFrameSamples;
    const AVSampleFormat type = av_get_packed_sample_fmt(codec_->sample_fmt);
    if (is_lossless(codec_->codec_id) && (type == AV_SAMPLE_FMT_FLT || type == AV_SAMPLE_FMT_DBL)) {
      gain_ = reading.full_scale;
    }
  }

  void write(std::span<const float> values) {
    std::vector<float> piece(values.begin(), values.end());
    for (float& value : piece) value *= gain_;
    converter_->convert({}, piece);
    while (converter_->ready() >= frame_samples_) encode(frame_samples_);
  }

  /// Takes the microphone's length.
  void finish(double duration_s) {
    const std::int64_t total_samples =
        std::max(std::llround(duration_s * codec_->sample_rate), 1LL);
    // It pushes the last samples through the filter.
    std::vector<float> silence(std::size_t{1024} * codec_->ch_layout.nb_channels);
    while (sent_samples_ < total_samples) {
      while (converter_->ready() < frame_samples_) converter_->convert({}, silence);
      encode(std::min<std::int64_t>(frame_samples_, total_samples - sent_samples_));
    }
    send(nullptr);
    if (others_) others_->copy_until(HUGE_VAL);
    check(av_write_trailer(context_.get()));
    file_.flush();
  }

 private:
  void check(int status) const {
    if (status < 0) file_.refuse(error_text(status));
  }

  void encode(int samples) {
    const FrameOwner frame(allocated(av_frame_alloc()));
    frame->nb_samples = samples;
    frame->format = codec_->sample_fmt;
    frame->ch_layout = codec_->ch_layout;
    frame->pts = std::exchange(sent_samples_, sent_samples_ + samples);
    check(av_frame_get_buffer(frame.get(), 0));
    converter_->convert(frame->extended_data, samples, nullptr, 0);
    if (others_) others_->copy_until(static_cast<double>(sent_samples_) / codec_->sample_rate);
    send(frame.get());
  }

  void send(const AVFrame* frame) {
    check(avcodec_send_frame(codec_.get(), frame));
    int status = 0;
    while ((status = avcodec_receive_packet(codec_.get(), packet_.get())) >= 0) {
      av_packet_rescale_ts(packet_.get(), codec_->time_base, stream_->time_base);
      packet_->stream_index = stream_->index;
      check(av_interleaved_write_frame(context_.get(), packet_.get()));
    }
    if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status);
  }

  const OutputFile& file_;
  BytesOwner bytes_;
  Owner<AVFormatContext, avformat_free_context> context_;
  std::optional<StreamCopy> others_;
  AVStream* stream_ = nullptr;
  CodecOwner codec_;
  PacketOwner packet_{allocated(av_packet_alloc())};
  std::optional<Converter> converter_;
  int frame_samples_ = 0;
  float gain_ = 1;
  std::int64_t sent_samples_ = 0;
};

}  // namespace echocancel::tool
