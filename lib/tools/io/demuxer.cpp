#include "tools/io/demuxer.hpp"

#include <algorithm>

#include "session/dump_layout.hpp"
#include "tools/failure.hpp"

namespace echocancel::tool {
namespace {

/// A size that no header reaches, so that FFmpeg believes the header.
constexpr std::int64_t kEndlessBytes = std::int64_t{1} << 42;
/// Enough to get past a cover picture.
constexpr int kMostProbedBytes = 1 << 24;

int sample_bytes(const AVCodecParameters& audio) {
  return av_get_exact_bits_per_sample(audio.codec_id) / 8 * audio.ch_layout.nb_channels;
}

/// With 24 bits in 32, the standard leaves that byte empty, but arecord leaves the highest.
bool uses_lowest_byte(const InputFile& file, ByteRange range) {
  for (; range.begin < range.end; range.begin += kBufferBytes) {
    const std::string words =
        file.bytes(range.begin, std::min<std::int64_t>(kBufferBytes, range.end - range.begin));
    for (std::size_t i = 0; i < words.size(); i += 4) {
      if (words[i] != 0) return true;
    }
  }
  return false;
}

/// Null if none is known.
const AVInputFormat* format_of(const InputFile& file, AVIOContext& bytes) {
  const AVInputFormat* format = nullptr;
  av_probe_input_buffer2(&bytes, &format, "", nullptr, 0, kMostProbedBytes);
  // Samples behind an unknown header pass for AMR that has none, and would come out as noise.
  if (format != nullptr && !is_one_of(format, "amrnb,amrwb")) return format;
  // FFmpeg knows Bluetooth's SBC only by a file's name. Each of its frames starts with this byte.
  return file.bytes(0, 1) == "\x9c" ? av_find_input_format("sbc") : nullptr;
}

/// FFmpeg takes two of libsndfile's encodings in WAV for others, and would make noise of them.
void correct_wav_codec(AVCodecParameters& audio) {
  constexpr std::uint32_t kG721Tag = 0x40;
  constexpr std::uint32_t kNmsTag = 0x38;
  if (audio.codec_tag == kG721Tag) audio.codec_id = AV_CODEC_ID_ADPCM_G726LE;
  const int bits = audio.bits_per_coded_sample;
  if (audio.codec_tag == kNmsTag && bits >= 2 && bits <= 4) audio.codec_id = AV_CODEC_ID_NONE;
}

}  // namespace

Demuxer::Demuxer(const InputFile& file, const std::optional<RawFormat>& raw)
    : file_(file), size_(file.size), context_(allocated(avformat_alloc_context())) {
  av_log_set_callback(note_damage);
  if (!raw) {
    open();
    return;
  }
  AVStream* stream = allocated(avformat_new_stream(context_.get(), nullptr));
  stream->time_base = {1, raw->rate_hz};
  AVCodecParameters& audio = *stream->codecpar;
  audio.codec_type = AVMEDIA_TYPE_AUDIO;
  audio.codec_id = av_guess_format(raw->encoding.c_str(), nullptr, nullptr)->audio_codec;
  audio.sample_rate = raw->rate_hz;
  audio.ch_layout.nb_channels = raw->channels;
  stream->duration = file.size / sample_bytes(audio);
  plain_ = {0, file.size};
}

void Demuxer::open() {
  header_ = completed_header(file_);
  bytes_ = bytes_through(this, read_bytes, nullptr, seek_bytes);
  const AVInputFormat* format = format_of(file_, *bytes_);
  if (format == nullptr) {
    throw FileError(file_.name, "it is not audio in a known format, or its header is truncated");
  }
  const bool may_be_plain = is_one_of(format, "wav,w64,aiff,au,caf");
  if (may_be_plain) size_ = kEndlessBytes;
  forbid_opening(*context_);
  context_->pb = bytes_.get();
  context_->opaque = this;
  AVFormatContext* opened = context_.release();
  if (avformat_open_input(&opened, "", format, nullptr) < 0) {
    throw FileError(file_.name, printed("it looks like %s, but is truncated, is damaged, or holds "
                                        "no audio of its own",
                                        format->name));
  }
  context_.reset(opened);
  size_ = file_.size;
  if (is_one_of(format, "ogg") && !has_last_ogg_page(file_)) {
    refuse_as_truncated(file_, "its last Ogg page is missing");
  }
  if (is_one_of(format, "wav") && opened->nb_streams > 0)
    correct_wav_codec(*opened->streams[0]->codecpar);
  if (may_be_plain && opened->nb_streams > 0 && sample_bytes(*opened->streams[0]->codecpar) > 0) {
    return find_plain_samples(*opened->streams[0]);
  }
  // Later, FFmpeg puts guesses in their place.
  for (const AVStream* stream : streams()) {
    std::int64_t ticks = stream->duration;
    // It shortens the streams of an AVI file that is cut.
    if (is_one_of(format, "avi")) ticks = ticks < stream->nb_frames ? stream->nb_frames : 0;
    const bool is_placeholder = is_one_of(format, "wav,avi") && ticks >= 1 << 30;
    promised_s_.push_back(ticks > 0 && !is_placeholder ? ticks * av_q2d(stream->time_base) : 0);
  }
  // The tracks of a container often differ in length.
  constexpr double kTrackDifferenceS = 1;
  const double whole_s = std::max(1e-6 * opened->duration - kTrackDifferenceS, 0.0);
  std::ranges::replace(promised_s_, 0.0, whole_s);
  avformat_find_stream_info(opened, nullptr);
}

void Demuxer::find_plain_samples(AVStream& stream) {
  AVCodecParameters& audio = *stream.codecpar;
  const bool has_24_bits_in_32 =
      audio.block_align == 4 * audio.ch_layout.nb_channels &&
      (audio.codec_id == AV_CODEC_ID_PCM_F24LE || audio.codec_id == AV_CODEC_ID_PCM_S24LE);
  if (has_24_bits_in_32) {
    audio.codec_id = AV_CODEC_ID_PCM_S32LE;
    audio.bits_per_raw_sample = 24;
  }
  // FFmpeg takes the samples of a big-endian WAV file for little-endian.
  if (std::string name = avcodec_get_name(audio.codec_id);
      file_.bytes(0, 4) == "RIFX" && name.ends_with("le")) {
    name.end()[-2] = 'b';
    const AVCodecDescriptor* swapped = avcodec_descriptor_get_by_name(name.c_str());
    if (swapped != nullptr) audio.codec_id = swapped->id;
  }
  const int step = sample_bytes(audio);
  const std::int64_t begin = avio_tell(bytes_.get());
  const std::int64_t samples = stream.duration > 0 ? stream.duration : stream.nb_frames;
  plain_ = true_range(file_,
                      {begin, begin + std::clamp<std::int64_t>(samples, 0, kEndlessBytes) * step});
  // A dump is wanted most when its writer has crashed.
  if (plain_->end > file_.size && !session::dump_mic_channels(comment())) {
    const double byte_s = 1.0 / step / audio.sample_rate;
    refuse_as_truncated(file_, std::max(byte_s * (file_.size - begin), 0.0),
                        byte_s * (plain_->end - begin));
  }
  plain_->end = std::min(plain_->end, file_.size);
  stream.duration = (plain_->end - plain_->begin) / step;
  is_in_low_bits_ = has_24_bits_in_32 && uses_lowest_byte(file_, *plain_);
}

double Demuxer::start_s() const { return 1e-6 * std::max<std::int64_t>(context_->start_time, 0); }

double Demuxer::promised_s(int stream) const {
  return stream < std::ssize(promised_s_) ? promised_s_[stream] : 0;
}

std::string Demuxer::comment() const {
  const AVDictionaryEntry* entry = av_dict_get(context_->metadata, "comment", nullptr, 0);
  return entry != nullptr ? entry->value : "";
}

bool Demuxer::read(AVPacket& packet) {
  av_packet_unref(&packet);
  met_damage_ = false;
  if (!plain_) {
    const int status = av_read_frame(context_.get(), &packet);
    if (status < 0 && status != AVERROR_EOF) met_damage_ = true;
    if ((packet.flags & AV_PKT_FLAG_CORRUPT) != 0) met_damage_ = true;
    return status >= 0;
  }
  const int step = sample_bytes(*context_->streams[0]->codecpar);
  const int bytes = std::min<std::int64_t>(plain_->end - plain_->begin, kBufferBytes) / step * step;
  if (bytes <= 0) return false;
  if (av_new_packet(&packet, bytes) < 0) throw std::bad_alloc();
  if (file_.read(plain_->begin, bytes, packet.data) != bytes) {
    throw FileError(file_.name, "it cannot be read to its end");
  }
  plain_->begin += bytes;
  for (int i = 0; is_in_low_bits_ && i < bytes; i += 4) {
    AV_WL32(packet.data + i, AV_RL32(packet.data + i) << 8U);
  }
  return true;
}

int Demuxer::read_bytes(void* self, std::uint8_t* to, int count) {
  auto& demuxer = *static_cast<Demuxer*>(self);
  const std::int64_t got = demuxer.position_ < std::ssize(demuxer.header_)
                               ? static_cast<std::int64_t>(demuxer.header_.copy(
                                     reinterpret_cast<char*>(to), count, demuxer.position_))
                               : demuxer.file_.read(demuxer.position_, count, to);
  if (got <= 0) return AVERROR_EOF;
  demuxer.position_ += got;
  return static_cast<int>(got);
}

// FFmpeg makes every offset one from the start, unless it cannot learn the size.
std::int64_t Demuxer::seek_bytes(void* self, std::int64_t offset, int whence) {
  auto& demuxer = *static_cast<Demuxer*>(self);
  if (whence == AVSEEK_SIZE) return demuxer.size_;
  return whence == SEEK_SET && offset >= 0 ? demuxer.position_ = offset : AVERROR(EINVAL);
}

// Some demuxers tell of a file that breaks off in no other way. Nothing is printed.
void Demuxer::note_damage(void* source, int level, const char* /*format*/, va_list /*arguments*/) {
  if (level > AV_LOG_ERROR || source == nullptr) return;
  if (*static_cast<const AVClass**>(source) != avformat_get_class()) return;
  void* self = static_cast<AVFormatContext*>(source)->opaque;
  if (self != nullptr) static_cast<Demuxer*>(self)->met_damage_ = true;
}

}  // namespace echocancel::tool
