#include "tools/io/writer.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <utility>

#include "session/timing.hpp"
#include "tools/failure.hpp"
#include "tools/io/encoder.hpp"

namespace echocancel::tool {
namespace {

/// For codecs that take any.
constexpr int kFrameSamples = 2048;
constexpr double kMostPlainWavBytes = 1e9;

BytesOwner bytes_into(std::FILE* stream) {
  const auto write = [](void* to, auto* bytes, int count) {
    return std::cmp_equal(std::fwrite(bytes, 1, count, static_cast<std::FILE*>(to)), count)
               ? count
               : AVERROR(errno);
  };
  const auto move = [](void* in, std::int64_t offset, int whence) -> std::int64_t {
    auto* file = static_cast<std::FILE*>(in);
    if (std::fflush(file) != 0) return AVERROR(errno);
    if (whence == AVSEEK_SIZE) return size_of(file);
    return whence == SEEK_SET && seek(file, offset) ? offset : AVERROR(EINVAL);
  };
  return BytesOwner(
      allocated(avio_alloc_context(static_cast<unsigned char*>(av_malloc(kBufferBytes)),
                                   kBufferBytes, 1, stream, nullptr, write, move)));
}

}  // namespace

Writer::Writer(const OutputFile& file, const Original& original)
    : file_(file), file_rate_hz_(original.format.rate_hz), bytes_(bytes_into(file.stream())) {
  const FileFormat& format = original.format;
  const AVOutputFormat* muxer = choose_muxer(file, original.raw);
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
    others_.emplace(original.file, format.stream, file, *made);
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

  rate_changer_.emplace(format.channels, 1.0 * codec_->sample_rate / original.reading.rate_hz);
  converter_ = make_converter(format.channels, AV_SAMPLE_FMT_FLT, codec_->sample_fmt);
  const AVSampleFormat type = av_get_packed_sample_fmt(codec_->sample_fmt);
  if (is_lossless(codec_->codec_id) && (type == AV_SAMPLE_FMT_FLT || type == AV_SAMPLE_FMT_DBL)) {
    gain_ = original.reading.full_scale;
  }
}

void Writer::check(int status) const {
  if (status < 0) file_.refuse(error_text(status));
}

void Writer::write(std::span<const float> values) {
  std::vector<float> piece(values.begin(), values.end());
  for (float& value : piece) value *= gain_;
  rate_changer_->process(piece);
  encode(piece, false);
}

void Writer::encode(const std::vector<float>& values, bool is_last) {
  unsent_.insert(unsent_.end(), values.begin(), values.end());
  const int channels = codec_->ch_layout.nb_channels;
  const std::ptrdiff_t whole = codec_->frame_size > 0 ? codec_->frame_size : kFrameSamples;
  while (std::ssize(unsent_) >= (is_last ? 1 : whole * channels)) {
    const FrameOwner frame(allocated(av_frame_alloc()));
    const int samples = frame->nb_samples = std::min(whole, std::ssize(unsent_) / channels);
    frame->format = codec_->sample_fmt;
    frame->ch_layout = codec_->ch_layout;
    frame->pts = std::exchange(sent_samples_, sent_samples_ + samples);
    check(av_frame_get_buffer(frame.get(), 0));
    const auto* from = reinterpret_cast<const std::uint8_t*>(unsent_.data());
    check(swr_convert(converter_.get(), frame->extended_data, samples, &from, samples));
    unsent_.erase(unsent_.begin(), unsent_.begin() + samples * channels);
    if (others_) others_->copy_until(static_cast<double>(sent_samples_) / codec_->sample_rate);
    send(frame.get());
  }
}

void Writer::send(const AVFrame* frame) {
  check(avcodec_send_frame(codec_.get(), frame));
  int status = 0;
  while ((status = avcodec_receive_packet(codec_.get(), packet_.get())) >= 0) {
    av_packet_rescale_ts(packet_.get(), codec_->time_base, stream_->time_base);
    packet_->stream_index = stream_->index;
    check(av_interleaved_write_frame(context_.get(), packet_.get()));
  }
  if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) check(status);
}

void Writer::finish(std::int64_t file_samples) {
  encode(rate_changer_->finish(session::rescale(file_samples, file_rate_hz_, codec_->sample_rate)),
         true);
  send(nullptr);
  if (others_) others_->copy_until(HUGE_VAL);
  check(av_write_trailer(context_.get()));
  file_.flush();
}

}  // namespace echocancel::tool
