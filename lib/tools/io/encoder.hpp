// Which container and codec an output's name asks for. Both throw FileError.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>

#include "tools/failure.hpp"
#include "tools/io/decoder.hpp"

namespace echocancel::tool {

inline constexpr int kVorbisQuality = 7;
/// For each count of channels. GStreamer mixes down only channels that have places, so they get
/// those that FLAC implies.
inline constexpr std::array kLayouts{"mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"};

/// What an encoder takes. Null means anything.
struct Abilities {
  const AVSampleFormat* formats = nullptr;
  const int* rates_hz = nullptr;
  const AVChannelLayout* layouts = nullptr;
};

inline Abilities abilities_of(const AVCodec* encoder) {
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(61, 13, 100)
  return {encoder->sample_fmts, encoder->supported_samplerates, encoder->ch_layouts};
#else
  const auto list = [=](AVCodecConfig kind) {
    const void* values = nullptr;
    avcodec_get_supported_config(nullptr, encoder, kind, 0, &values, nullptr);
    return values;
  };
  return {static_cast<const AVSampleFormat*>(list(AV_CODEC_CONFIG_SAMPLE_FORMAT)),
          static_cast<const int*>(list(AV_CODEC_CONFIG_SAMPLE_RATE)),
          static_cast<const AVChannelLayout*>(list(AV_CODEC_CONFIG_CHANNEL_LAYOUT))};
#endif
}

/// The least that is at least `wanted`, or else the greatest. The list ends with `end`.
template <class T, class Size>
T least_that_holds(const T* list, T end, int wanted, const Size& size) {
  const auto fault = [&](T x) { return std::pair(size(x) < wanted, std::abs(size(x) - wanted)); };
  return *std::ranges::min_element(list, std::ranges::find(list, std::unreachable_sentinel, end),
                                   {}, fault);
}

inline const AVCodec* choose_codec(const AVOutputFormat& muxer, int depth, AVCodecID wished) {
  std::vector<AVCodecID> codecs{wished};
  // Formats of one encoding, such as raw audio, have no table of codecs.
  const bool is_big_endian = muxer.audio_codec == AV_CODEC_ID_PCM_S16BE;
  if (muxer.codec_tag != nullptr && (is_big_endian || muxer.audio_codec == AV_CODEC_ID_PCM_S16LE)) {
    const std::string type = depth == 0 ? "f32" : depth > 24 ? "s32" : depth > 16 ? "s24" : "s16";
    codecs.push_back(
        avcodec_descriptor_get_by_name(("pcm_" + type + (is_big_endian ? "be" : "le")).c_str())
            ->id);
  }
  if (is_one_of(&muxer, "matroska")) codecs.push_back(AV_CODEC_ID_FLAC);
  // A muxer may know nothing of a codec that it takes.
  std::erase_if(codecs, [&](AVCodecID id) {
    return avformat_query_codec(&muxer, id, FF_COMPLIANCE_NORMAL) == 0;
  });
  codecs.push_back(muxer.audio_codec);
  for (const AVCodecID id : codecs) {
    const AVCodec* encoder = avcodec_find_encoder(id);
    if (encoder != nullptr && (encoder->capabilities & AV_CODEC_CAP_EXPERIMENTAL) == 0)
      return encoder;
  }
  return nullptr;
}

inline void choose_layout(const OutputFile& file, AVCodecContext& codec,
                          const AVChannelLayout* offered, int channels) {
  av_channel_layout_from_string(&codec.ch_layout, kLayouts.at(channels - 1));
  const AVChannelLayout usual = codec.ch_layout;
  for (; offered != nullptr && offered->nb_channels != 0; ++offered) {
    if (offered->nb_channels == channels) codec.ch_layout = *offered;
    if (av_channel_layout_compare(offered, &usual) == 0) break;
  }
  if (codec.codec_id == AV_CODEC_ID_OPUS && channels > 2) {
    // Channels that have no places.
    av_opt_set_int(codec.priv_data, "mapping_family", 255, 0);
    return;
  }
  const bool spares_all =
      is_lossless(codec.codec_id) || av_get_exact_bits_per_sample(codec.codec_id) > 0 ||
      (codec.codec_id == AV_CODEC_ID_VORBIS && (channels != 6 || codec.sample_rate < 40000));
  if (!spares_all && av_channel_layout_subset(&codec.ch_layout, AV_CH_LOW_FREQUENCY) != 0) {
    throw FileError(file.name(), printed("%s takes %d channels for surround sound, and keeps only "
                                         "the bass of one. Write .flac or .wav",
                                         avcodec_get_name(codec.codec_id), channels));
  }
}

/// `raw` is the microphone's format, if that has no header.
inline const AVOutputFormat* choose_muxer(const OutputFile& file,
                                          const std::optional<RawFormat>& raw) {
  const std::string ending = ending_of(file.name());
  if (raw && (ending.empty() || ending == ".raw" || ending == ".pcm")) {
    return av_guess_format(raw->encoding.c_str(), nullptr, nullptr);
  }
  const AVOutputFormat* muxer =
      av_guess_format(nullptr, ending.empty() ? ".wav" : ending.c_str(), nullptr);
  if (muxer == nullptr || muxer->audio_codec == AV_CODEC_ID_NONE ||
      (muxer->flags & AVFMT_NOFILE) != 0) {
    throw FileError(file.name(),
                    "the output's name must end in .wav, .flac, .m4a, .opus, .mkv or another "
                    "ending of a file that FFmpeg writes audio to");
  }
  return muxer;
}

/// Whether its name is that of a container of several streams, and not of one audio track.
inline bool takes_other_streams(const OutputFile& file, const AVOutputFormat& muxer) {
  // FFmpeg would put a picture in these too, but players expect none. A PNG is a cover.
  constexpr std::array kAudioEndings{".ogg", ".m4a", ".m4b", ".wma"};
  return is_one_of(&muxer, "matroska") ||
         (muxer.video_codec != AV_CODEC_ID_NONE && muxer.video_codec != AV_CODEC_ID_PNG &&
          std::ranges::count(kAudioEndings, ending_of(file.name())) == 0);
}

/// Comes as near to the rate and the depth of `audio` as the codec can. That is `wished`, if the
/// container takes it and FFmpeg can write it.
inline CodecOwner open_encoder(const OutputFile& file, const AVOutputFormat& muxer,
                               const FileFormat& audio, AVCodecID wished) {
  const AVCodec* encoder = choose_codec(muxer, audio.depth, wished);
  if (encoder == nullptr)
    file.refuse(printed("this FFmpeg cannot encode %s", avcodec_get_name(muxer.audio_codec)));
  CodecOwner codec(allocated(avcodec_alloc_context3(encoder)));
  const Abilities offered = abilities_of(encoder);
  const int bits = audio.depth == 0 || !is_lossless(encoder->id) ? 33 : std::max(audio.depth, 16);
  codec->sample_fmt =
      least_that_holds(offered.formats, AV_SAMPLE_FMT_NONE, bits, [](AVSampleFormat format) {
        return 8 * av_get_bytes_per_sample(format) +
               (av_get_packed_sample_fmt(format) == AV_SAMPLE_FMT_FLT ? 1 : 0);
      });
  if (av_get_packed_sample_fmt(codec->sample_fmt) == AV_SAMPLE_FMT_S32)
    codec->bits_per_raw_sample = 24;
  // FLV takes MP3 at few rates.
  codec->sample_rate =
      is_one_of(&muxer, "flv") && encoder->id == AV_CODEC_ID_MP3 ? 44100 : audio.rate_hz;
  if (offered.rates_hz != nullptr) {
    codec->sample_rate = least_that_holds(offered.rates_hz, 0, codec->sample_rate, std::identity());
  }
  codec->time_base = {1, codec->sample_rate};
  choose_layout(file, *codec, offered.layouts, audio.channels);
  if (encoder->id == AV_CODEC_ID_VORBIS) {
    codec->flags |= AV_CODEC_FLAG_QSCALE;
    codec->global_quality = kVorbisQuality * FF_QP2LAMBDA;
  } else {
    codec->bit_rate = std::int64_t{codec->sample_rate < 32000 ? 64000 : 96000} * audio.channels;
  }
  if ((muxer.flags & AVFMT_GLOBALHEADER) != 0) codec->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (avcodec_open2(codec.get(), encoder, nullptr) < 0) {
    file.refuse(printed("%s does not take %s at %d Hz. Write .flac or .wav",
                        avcodec_get_name(encoder->id), counted(audio.channels, "channel").c_str(),
                        codec->sample_rate));
  }
  return codec;
}

}  // namespace echocancel::tool
