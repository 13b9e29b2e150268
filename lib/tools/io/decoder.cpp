#include "tools/io/decoder.hpp"

#include <algorithm>
#include <cmath>

#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

/// A longer one is a broken timestamp, and would fill the disk with silence.
constexpr int kLongestGapS = 3600;
/// Containers round their timestamps, and Matroska to a millisecond.
constexpr double kRoundingS = 0.002;

void check_shape(const InputFile& file, int rate_hz, int channels) {
  if (rate_hz < kMinFileRateHz || rate_hz > kMaxFileRateHz) {
    throw FileError(file.name, printed("its sample rate is %d Hz, but must be from %d to %d",
                                       rate_hz, kMinFileRateHz, kMaxFileRateHz));
  }
  if (channels < 1 || channels > kMaxFileChannels) {
    throw FileError(file.name, printed("it has %d channels, but must have 1 to %d", channels,
                                       kMaxFileChannels));
  }
}

/// FFmpeg decodes all Opus at 48 kHz. Its header says what the encoder was given.
int recorded_rate_hz(const AVCodecParameters& stated, int decoded_rate_hz) {
  if (stated.codec_id != AV_CODEC_ID_OPUS || stated.extradata_size < 16) return decoded_rate_hz;
  const std::uint32_t rate_hz = AV_RL32(stated.extradata + 12);
  return rate_hz >= 8000 && rate_hz <= 24000 ? rate_hz : decoded_rate_hz;
}

int depth_of(const AVCodecParameters& stated, const AVCodecContext& codec) {
  if (!is_lossless(codec.codec_id)) return 16;
  const AVSampleFormat format = av_get_packed_sample_fmt(codec.sample_fmt);
  if (format == AV_SAMPLE_FMT_FLT || format == AV_SAMPLE_FMT_DBL) return 0;
  const int bits = std::max(stated.bits_per_raw_sample, codec.bits_per_raw_sample);
  return bits > 0 ? bits : 8 * av_get_bytes_per_sample(format);
}

}  // namespace

Decoder::Decoder(const InputFile& file, int track, const std::optional<RawFormat>& raw)
    : file_(file), demuxer_(file, raw), stream_(choose_stream(track)) {
  const AVCodecParameters& stated = *stream_->codecpar;
  const AVCodec* decoder = avcodec_find_decoder(stated.codec_id);
  codec_.reset(allocated(avcodec_alloc_context3(decoder)));
  codec_->pkt_timebase = stream_->time_base;
  if (avcodec_parameters_to_context(codec_.get(), &stated) < 0 ||
      avcodec_open2(codec_.get(), decoder, nullptr) < 0) {
    const bool is_known = stated.codec_id != AV_CODEC_ID_NONE;
    throw FileError(file.name,
                    printed("its audio, which is %s, cannot be decoded",
                            is_known ? avcodec_get_name(stated.codec_id) : "of an unknown kind"));
  }
  rate_hz_ = std::max(stated.sample_rate, 1);
  if (!next_frame()) {
    throw FileError(file.name, damaged_at_s_ ? "its audio is damaged or truncated"
                                             : "the file is empty: it holds no samples");
  }
  rate_hz_ = frame_->sample_rate;
  format_.rate_hz = recorded_rate_hz(stated, rate_hz_);
  format_.channels = frame_->ch_layout.nb_channels;
  check_shape(file, rate_hz_, format_.channels);
  format_.depth = depth_of(stated, *codec_);
  format_.duration_s = stream_->duration > 0 ? stream_->duration * av_q2d(stream_->time_base)
                                             : std::max(1e-6 * demuxer_.context().duration, 0.0);
  format_.stream = stream_->index;
  format_.has_other_streams = demuxer_.context().nb_streams > 1;
  format_.comment = demuxer_.comment();
  sample_format_ = frame_->format;
  converter_.emplace(format_.channels, 1, sample_format_);

  const double first_s = frame_time_s().value_or(0);
  // A track may begin after the picture.
  const double lead_s = stream_->start_time * av_q2d(stream_->time_base) - demuxer_.start_s();
  start_s_ = first_s - (lead_s > kRoundingS ? lead_s : 0);
  // Before FFmpeg 6, a delay that Matroska states shows only as a time before the start.
  unwanted_samples_ = first_s < -kRoundingS ? stated.initial_padding : unstated_delay_samples();
  place_frame();
}

AVStream* Decoder::choose_stream(int track) {
  AVStream* chosen = nullptr;
  for (AVStream* stream : demuxer_.streams()) {
    const AVCodecParameters& about = *stream->codecpar;
    stream->discard = AVDISCARD_ALL;
    if (about.codec_type != AVMEDIA_TYPE_AUDIO) continue;
    if (std::ssize(format_.tracks) == track) chosen = stream;
    const AVDictionaryEntry* title = av_dict_get(stream->metadata, "title", nullptr, 0);
    format_.tracks.push_back(
        (title != nullptr ? title->value + std::string(", ") : "") +
        printed("audio/%s, %d Hz, ", avcodec_get_name(about.codec_id), about.sample_rate) +
        counted(about.ch_layout.nb_channels, "channel"));
  }
  if (format_.tracks.empty()) throw FileError(file_.name, "it holds no audio");
  if (chosen == nullptr) {
    throw FileError(file_.name, "it has " + counted(std::ssize(format_.tracks), "audio track") +
                                    ", so there is no track " + std::to_string(track + 1));
  }
  chosen->discard = AVDISCARD_DEFAULT;
  return chosen;
}

/// A stream with no container states no delay. This is the part that is known.
int Decoder::unstated_delay_samples() const {
  const AVInputFormat* format = demuxer_.context().iformat;
  // Their transforms overlap each block with the one before, so the first holds no recording.
  if (is_one_of(format, "aac")) return frame_->nb_samples;
  if (is_one_of(format, "ac3,eac3")) return 256;
  // A transport stream states it where FFmpeg does not look. This is libopus's.
  if (is_one_of(format, "mpegts") && codec_->codec_id == AV_CODEC_ID_OPUS) return 312;
  if (!is_one_of(format, "mp3") || stream_->start_time > 0) return 0;
  // Layers I and II have only their filter bank's, which the standard fixes.
  if (codec_->codec_id != AV_CODEC_ID_MP3) return 481;
  constexpr int kDecoderSamples = 529;
  constexpr int kLameSamples = 576;
  // LAME fills the bytes that a frame has to spare with its name.
  const bool is_from_lame = file_.bytes(packet_->pos, 1 << 18).find("LAME3.") != std::string::npos;
  return kDecoderSamples + (is_from_lame ? kLameSamples : 0);
}

bool Decoder::next_packet() {
  do {
    const bool has_more = demuxer_.read(*packet_);
    is_broken_ = is_broken_ || demuxer_.met_damage();
    if (!has_more) return false;
  } while (packet_->stream_index != stream_->index || packet_->size == 0);
  return true;
}

/// Like a player, it passes over what it cannot decode.
bool Decoder::next_frame() {
  for (int status = 0; (status = avcodec_receive_frame(codec_.get(), frame_.get())) < 0;) {
    if (status == AVERROR_EOF) break;
    if (status == AVERROR(EAGAIN)) {
      const bool has_packet = next_packet();
      status = avcodec_send_packet(codec_.get(), has_packet ? packet_.get() : nullptr);
      if (status >= 0) packets_s_ += packet_->duration * av_q2d(stream_->time_base);
    }
    if (status < 0) {
      is_broken_ = true;
      clock_.resync();
    }
  }
  if (frame_->nb_samples == 0) check_end();
  return frame_->nb_samples > 0;
}

void Decoder::check_end() {
  // Other headers overstate the length also of files that are whole.
  const AVInputFormat* format = demuxer_.context().iformat;
  if (!is_broken_ && !is_one_of(format, "flac,ape,tta,wv,mp3,avi")) return;
  // Encoders differ on whether an MP3 header's own frame counts.
  const double slack_s =
      kRoundingS +
      static_cast<double>(is_lossless(codec_->codec_id) ? 0 : codec_->frame_size) / rate_hz_;
  const double held_s = std::max(static_cast<double>(placed_samples_) / rate_hz_, packets_s_);
  const double promised_s = demuxer_.promised_s(stream_->index);
  if (held_s < promised_s - slack_s) refuse_as_truncated(file_, held_s, promised_s);
  if (is_broken_ && promised_s == 0 && !damaged_at_s_) damaged_at_s_ = held_s;
}

std::optional<double> Decoder::frame_time_s() const {
  if (frame_->pts == AV_NOPTS_VALUE) return std::nullopt;
  return frame_->pts * av_q2d(stream_->time_base);
}

/// Finds the silence that keeps the frame at its time. Audio that overlaps is kept whole.
void Decoder::place_frame() {
  if (frame_->sample_rate != rate_hz_ || frame_->ch_layout.nb_channels != format_.channels ||
      frame_->format != sample_format_) {
    throw FileError(file_.name, "its rate or its channels change midway");
  }
  session::Stamp stamp;
  if (const auto time_s = frame_time_s()) {
    stamp.time_ns = std::llround(1e9 * std::clamp(*time_s - start_s_, -1e9, 1e9));
  }
  clock_.place(stamp, frame_->nb_samples, rate_hz_, session::Pace::kFile);
  gap_samples_ = std::max<std::int64_t>(clock_.last_jump_samples(), 0);
  if (gap_samples_ > std::int64_t{kLongestGapS} * rate_hz_) {
    throw FileError(file_.name, "its timestamps jump by more than an hour");
  }
  // A demuxer's complaint matters only once it shows as a gap.
  if (is_broken_ && gap_samples_ > kRoundingS * rate_hz_ && !damaged_at_s_) {
    damaged_at_s_ = static_cast<double>(placed_samples_) / rate_hz_;
  }
  is_broken_ = demuxer_.met_damage();
  placed_samples_ += gap_samples_ + frame_->nb_samples;
}

bool Decoder::decode(std::vector<float>& values) {
  if (frame_->nb_samples == 0) return false;
  const int samples =
      gap_samples_ > 0 ? std::min<std::int64_t>(gap_samples_, rate_hz_) : frame_->nb_samples;
  values.assign(std::size_t{1} * samples * format_.channels, 0);
  if (gap_samples_ > 0) {
    gap_samples_ -= samples;
  } else {
    auto* to = reinterpret_cast<std::uint8_t*>(values.data());
    converter_->convert(&to, samples, frame_->extended_data, samples);
    const std::int64_t dropped = std::clamp<std::int64_t>(unwanted_samples_, 0, samples);
    values.erase(values.begin(), values.begin() + dropped * format_.channels);
    unwanted_samples_ -= dropped;
    const double end_s = frame_time_s().value_or(0) + static_cast<double>(samples) / rate_hz_;
    if (next_frame()) {
      place_frame();
    } else if (is_one_of(demuxer_.context().iformat, "mov") &&
               stream_->start_time != AV_NOPTS_VALUE) {
      // FFmpeg leaves in the silence that fills an MP4 file's last frame.
      const double stated_s =
          (1.0 * stream_->start_time + stream_->duration) * av_q2d(stream_->time_base);
      const std::int64_t filling = std::llround((end_s - stated_s) * rate_hz_) * format_.channels;
      if (filling > 0 && filling < std::ssize(values)) values.resize(values.size() - filling);
    }
  }
  return true;
}

}  // namespace echocancel::tool
